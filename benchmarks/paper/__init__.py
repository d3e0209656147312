"""Section 3 of Cao, Glover and Rego (2015), repeated at the paper's sizes."""
