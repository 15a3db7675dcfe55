"""The SAME protocol of 47 CFR 11.31: samples in, headers out, and back."""
