% Algorithm 1 in Octave, from a problem file to a candidate file:
%
%   anm-cvx conform --format mat --cases tiny,small -- \
%       octave-cli examples/octave/anm_admm.m {problem} {candidate}

paths = argv();
load(paths{1}, "signal", "window", "hop");
f = signal;  g = window;
L = numel(f);  J = numel(g);  N = L / hop;

% Column n + 1 belongs to frame n, which covers samples (hop n + j) mod L.
samples = mod((0:J-1)' + hop * (0:N-1), L) + 1;
A = sparse(samples(:), 1:J*N, repmat(g, N, 1));
D = full(sum(A .^ 2, 2));
adjoint = @(y) reshape(A' * y, J, N);

% T^dagger averages each diagonal on and below the main one.
[row, column] = find(tril(ones(J)));
lag = row - column;
average = sparse(lag + 1, row + J * (column - 1), 1 ./ (J - lag), J, J * J);
pick = toeplitz(1:J, [1, J+2:2*J]);                  % T(u) = [u; conj(u)](pick)

rho = 0.6 / (sqrt(J) * max(vecnorm(adjoint(f ./ D), 2, 1)));
Z = Lambda = B = zeros(J + 1, J + 1, N);
for iteration = 1:4000
  Z_previous = Z;  Lambda_previous = Lambda;
  C = Z - Lambda / rho;
  v = reshape(C(1:J, end, :), J, N);
  correction = (f - A * v(:)) ./ D;
  x = v + adjoint(correction);
  u = average * reshape(C(1:J, 1:J, :), J * J, N);
  u(1, :) = real(u(1, :)) - 1 / (2 * J * rho);
  nu = real(C(end, end, :)(:)) - 1 / (2 * rho);

  B(1:J, 1:J, :) = reshape([u; conj(u)](pick, :), J, J, N);
  B(1:J, end, :) = x;  B(end, 1:J, :) = conj(x);  B(end, end, :) = nu;
  for n = 1:N
    S = B(:, :, n) + Lambda(:, :, n) / rho;
    [V, e] = eig((S + S') / 2, "vector");
    Z(:, :, n) = (V .* max(e, 0)') * V';
    Lambda(:, :, n) = rho * (S - Z(:, :, n));
  end

  % Stop on the duality gap: small residuals are no evidence of a small cost.
  dual = 2 * rho * correction;
  if mod(iteration, 50) == 0
    shift = arrayfun(@(n) min(real(eig(B(:, :, n)))), (1:N)');
    upper = sum(sqrt(abs((real(u(1, :))' - shift) .* (nu - shift))));
    lower = real(dual' * f) / max(abs(fft(adjoint(dual), 128 * J, 1))(:));
    if abs(upper - lower) < 8e-4 * upper, break; end
  end
end

% With the whole of the last iteration, anm-cvx check can name the first update that is wrong.
objective = upper;
x = x.';  u = u.';                                   % files have a row for each frame
save("-v7", paths{2}, "signal", "window", "hop", "x", "u", "nu", "dual", "objective", ...
     "rho", "Z_previous", "Lambda_previous", "Z", "Lambda");
