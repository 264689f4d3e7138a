"""The classes behind `finsum.linear_model` and `finsum.svm`."""
