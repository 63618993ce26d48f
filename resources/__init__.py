"""The world outside the calculations: the company folder and its readers, the warehouse, the cluster."""
