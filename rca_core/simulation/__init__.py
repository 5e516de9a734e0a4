"""The paper's simulation study. It may import `fitting` and all that that may."""
