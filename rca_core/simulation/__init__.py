"""The paper's simulation study (Section 6). docs/simulation.md gives the choices it leaves open."""
