#!/usr/bin/env bash
# Runs a command beside a one-node Slurm on loopback, to try the profile. Needs root, and Debian's
# slurm-wlm and munge. Everything that it starts lives in a temporary folder and stops with the command.
#
#   envs/slurm/one-node.sh cotrend run --target simulation -- --profile "$PWD/envs/slurm" --slurm-status-command squeue
set -euo pipefail

home=$(mktemp -d)
chmod 755 "$home"
mkdir "$home/state" "$home/spool"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$home"' EXIT

node=$(hostname -s)
export SLURM_CONF="$home/slurm.conf"
cat > "$SLURM_CONF" <<CONF
ClusterName=cotrend
SlurmctldHost=$node(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$home/munge.socket
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
MinJobAge=86400
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

# Snakemake's plugin clears every SLURM_ variable, so these wrappers give the commands their config again.
mkdir "$home/bin"
for name in sacct sbatch scancel scontrol sinfo squeue srun; do
  printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v "$name")" > "$home/bin/$name"
  chmod +x "$home/bin/$name"
done
export PATH="$home/bin:$PATH"

(umask 077 && head -c 128 /dev/urandom > "$home/munge.key")
munged --foreground --key-file="$home/munge.key" --socket="$home/munge.socket" \
  --pid-file="$home/munged.pid" --seed-file="$home/munge.seed" > "$home/munged.log" 2>&1 &
sleep 1
slurmctld -D > "$home/slurmctld.log" 2>&1 &
slurmd -D > "$home/slurmd.log" 2>&1 &

for _ in $(seq 30); do
  if [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ]; then
    "$@"
    echo "Slurm ran $(squeue --noheader --states=COMPLETED | wc -l) jobs."
    exit
  fi
  sleep 1
done
tail "$home"/*.log >&2
echo "Slurm did not start." >&2
exit 1
