"""Webs and results as a property graph, in Neo4j or an embedded engine."""
