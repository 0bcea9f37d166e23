"""The methods that the paper compares with: DGT, reassignment, l1 on a grid, and window-wise atomic norm."""
