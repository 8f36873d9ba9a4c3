"""Tail event driven asset allocation: satellites that hedge a core holding."""
