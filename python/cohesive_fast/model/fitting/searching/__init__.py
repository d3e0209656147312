"""From what is asked to a partition: the number of clusters, the method, and the searches."""
