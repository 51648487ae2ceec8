popfield_test(expression
  SOURCES bounds_test.cpp derivative_test.cpp elementary_test.cpp language_test.cpp random_expression_test.cpp
  LIBRARIES popfield::model hwy::hwy)
