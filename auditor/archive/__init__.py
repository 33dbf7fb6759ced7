"""Signing, packing and verifying. All cryptography is pyHanko's and `cryptography`'s."""

import warnings

# pyHanko names DSA when it is imported. We never use it, and a user can do nothing about it.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")
