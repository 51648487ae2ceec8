popfield_library(model
  SOURCES capacity_check.cpp formula.cpp kernel.cpp
          encoding.cpp typing.cpp
          document.cpp document_parser.cpp equation.cpp expression.cpp initial_section.cpp mass_action.cpp
          model.cpp model_file.cpp
          reaction_section.cpp noise_section.cpp seed_region.cpp spelling.cpp values.cpp
  PUBLIC fmt::fmt
  PRIVATE tomlplusplus::tomlplusplus PkgConfig::muparser)
