// Algorithm 1 in JavaScript, from a problem file to a candidate file. It needs no library:
//
//   anm-cvx conform --format json --cases tiny -- node examples/node/anm_admm.js {problem} {candidate}
//
// A complex array is {real, imag}, here as in the files.

const fs = require("fs");
const { signal, window: g, hop } = JSON.parse(fs.readFileSync(process.argv[2], "utf8"));
const f = signal.real ? signal : { real: signal, imag: signal.map(() => 0) };
const L = f.real.length, J = g.length, N = L / hop, S = J + 1;

function list(count, entry) {
  const values = [];
  while (values.length < count) values.push(entry(values.length));
  return values;
}
const total = (count, term) => list(count, term).reduce((sum, value) => sum + value, 0);
const matrix = (side, entry) => list(side, (i) => list(side, (j) => entry(i, j)));
const complex = (part) => ({ real: part("real"), imag: part("imag") });
const blocks = (entry) => complex((p) => list(N, (n) => matrix(S, (i, j) => entry(p, n, i, j))));
const size = (M) => Math.sqrt([M.real, M.imag].flat(3).reduce((sum, value) => sum + value ** 2, 0));

// The frames' samples, windowed and added up; and the least-norm x that gives the signal y.
const at = (n, j) => (hop * n + j) % L;
function synthesize(x) {
  const y = list(L, () => 0);
  x.forEach((row, n) => row.forEach((value, j) => (y[at(n, j)] += g[j] * value)));
  return y;
}
const D = synthesize(list(N, () => g));
const leastNorm = (y) => list(N, (n) => list(J, (j) => (g[j] * y[at(n, j)]) / D[at(n, j)]));

// The nearest semidefinite matrix, by Jacobi rotations of the real form [[Re, -Im], [Im, Re]].
function projectPsd(re, im) {
  const real = (i, j) => (i < S === j < S ? re : im)[i % S][j % S] * (i < S && j >= S ? -1 : 1);
  const A = matrix(2 * S, (i, j) => (real(i, j) + real(j, i)) / 2); // or rounding would grow unchecked
  const V = matrix(2 * S, (i, j) => +(i === j)), small = 1e-12 * Math.hypot(...A.map((row) => Math.hypot(...row)));
  for (let turned = true; turned; ) {
    turned = false;
    for (let p = 0; p < 2 * S; p++) for (let q = 0; q < p; q++) {
      if (!(Math.abs(A[p][q]) > small)) continue;
      const angle = Math.atan((2 * A[p][q]) / (A[p][p] - A[q][q])) / 2, c = Math.cos(angle), s = Math.sin(angle);
      for (let k = 0; k < 2 * S; k++) {
        const a = A[p][k], b = A[q][k], v = V[p][k], w = V[q][k];
        A[p][k] = c * a + s * b;  A[q][k] = c * b - s * a;
        V[p][k] = c * v + s * w;  V[q][k] = c * w - s * v;
      }
      for (const row of A) {
        const a = row[p], b = row[q];
        row[p] = c * a + s * b;  row[q] = c * b - s * a;
      }
      A[p][q] = A[q][p] = 0;
      turned = true;
    }
  }
  const entry = (i, j) => V.reduce((sum, v, k) => sum + Math.max(A[k][k], 0) * v[i] * v[j], 0);
  return { real: matrix(S, entry), imag: matrix(S, (i, j) => entry(S + i, j)) };
}

const start = complex((p) => leastNorm(f[p]));
const rho = 0.6 / Math.sqrt(J) / (Math.max(...list(N, (n) => Math.hypot(...start.real[n], ...start.imag[n]))) || 1);
let Z = blocks(() => 0), Lambda = Z, candidate;
for (let iteration = 0; iteration < 4000; iteration++) {
  const C = blocks((p, n, i, j) => Z[p][n][i][j] - Lambda[p][n][i][j] / rho);
  const x = complex((p) => {
    const v = list(N, (n) => list(J, (j) => C[p][n][j][J]));
    const correction = leastNorm(synthesize(v).map((value, l) => f[p][l] - value));
    return list(N, (n) => list(J, (j) => v[n][j] + correction[n][j]));
  });
  const u = complex((p) => list(N, (n) => list(J, (k) => total(J - k, (j) => C[p][n][j + k][j]) / (J - k))));
  u.real.forEach((row) => (row[0] -= 1 / (2 * J * rho)));
  u.imag.forEach((row) => (row[0] = 0));
  const nu = list(N, (n) => C.real[n][J][J] - 1 / (2 * rho));

  const B = blocks((p, n, i, j) => {
    const conjugated = p === "imag" ? -1 : 1;
    if (i === J) return j < J ? conjugated * x[p][n][j] : p === "real" ? nu[n] : 0;
    return j === J ? x[p][n][i] : i >= j ? u[p][n][i - j] : conjugated * u[p][n][j - i];
  });
  const shifted = blocks((p, n, i, j) => B[p][n][i][j] + Lambda[p][n][i][j] / rho);
  const nearest = list(N, (n) => projectPsd(shifted.real[n], shifted.imag[n]));

  candidate = { x, u, nu, rho, Z_previous: Z, Lambda_previous: Lambda };
  Z = blocks((p, n, i, j) => nearest[n][p][i][j]);
  Lambda = blocks((p, n, i, j) => Lambda[p][n][i][j] + rho * (B[p][n][i][j] - Z[p][n][i][j]));

  // A small move suggests convergence, and is no proof of it. That is for anm-cvx check to give.
  const move = () => blocks((p, n, i, j) => B[p][n][i][j] - candidate.Z_previous[p][n][i][j]);
  if (iteration % 20 === 19 && size(move()) <= 2e-5 * size(Z)) break;
}
fs.writeFileSync(process.argv[3], JSON.stringify({ ...candidate, Z, Lambda }));
