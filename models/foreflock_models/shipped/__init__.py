"""The shipped policies. Each ONNX file has its card beside it."""
