# `dagster-webserver` serves the company folder named by VM20_COMPANY, or ./demo.
load_from:
  - python_module:
      module_name: vm20.pipelines.definitions
      location_name: vm20
