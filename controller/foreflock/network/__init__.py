"""Networks that stand in for the search: their input, and their ONNX files."""
