"""The reserves of business that is not under VM-20."""
