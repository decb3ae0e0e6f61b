# What the rules need, for those who use conda: `conda env create -f config/environment.yaml`.
# Jobs always run on the interpreter that runs Snakemake, so start Snakemake from this environment.
name: pesplib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable ..
