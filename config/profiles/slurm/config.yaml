# Snakemake's profile for Slurm: `--profile slurm`. It needs the extra `slurm` of this package.
# To name an account or a partition, copy this folder, edit it, and pass its path.
executor: slurm
jobs: 200
retries: 2  # a lost job runs again, and the finished ones stay
keep-going: true
latency-wait: 60
# default-resources:
#   slurm_account: "my-account"
#   slurm_partition: "my-partition"
