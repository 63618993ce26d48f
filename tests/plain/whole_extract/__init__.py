"""Plain calculations for what a whole extract holds: older bases, paid-up options, riders and plans as sold.

They follow Model #820, the textbooks and the conventions of docs/methods/. Values are sums taken forward
from their definitions, on tables that are read from the SOA's own files.
"""
