"""The certificate's allowance for rounding."""
