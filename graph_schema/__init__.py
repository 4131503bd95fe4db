"""What a food web is: its fields, its rules and its shape as a graph.

Programs should import these names from `workbench`, which is the public interface.
"""
