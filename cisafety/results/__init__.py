"""What users ask of a study, answered as DataFrames: comparison, ranking, optimum, scenarios."""
