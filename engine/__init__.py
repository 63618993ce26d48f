"""The actuarial mathematics: arrays in, arrays out. Section numbers are VM-20's."""
