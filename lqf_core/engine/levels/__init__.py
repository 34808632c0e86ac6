"""The engine that keeps only the counts m_k: the fastest."""
