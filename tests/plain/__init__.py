"""A slow, scalar reference for VM-20, against which the engine is tested.

It follows docs/methods/ and the regulation and imports nothing from the engine,
so that the two agree only if both are right. It trusts its input: clean UTF-8 CSV, XTbML and TOML. Results
are cached by `Company` object, so load the folder again after changing it. `Company.edition` says whether the
Manual of 2024 or that of 2026 applies.
"""
