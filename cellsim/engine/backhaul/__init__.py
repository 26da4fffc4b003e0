"""The links between sites (X2), and the CSI reports, grants and data that cross them."""
