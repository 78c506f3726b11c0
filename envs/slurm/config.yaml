# cotrend run --target simulation -- --profile PATH/TO/envs/slurm
# Needs the extra: pip install ".[slurm]". Memory and run time are set on the rules.
executor: slurm
jobs: 50
latency-wait: 30
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: your_account
#   slurm_partition: your_partition
