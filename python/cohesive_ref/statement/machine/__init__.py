"""What the operating system allows this process. None of it changes a result."""
