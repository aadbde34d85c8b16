"""Turns a policy's ONNX file into integer C."""
