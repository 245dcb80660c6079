"""R's default random number generators and samplers."""
