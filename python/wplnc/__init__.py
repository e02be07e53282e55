from . import ldpc, modem, schemes, simd
