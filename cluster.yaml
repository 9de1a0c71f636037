# A cluster of your own machines, for Ray's launcher. docs/long-runs.md has the steps.
# Fill in the addresses, and the SSH user and key. Every node needs Python 3.11 or later, all the same.
cluster_name: islands

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_ADDRESS_1, WORKER_ADDRESS_2]

auth:
  ssh_user: SSH_USER
  # The launcher copies it to the head, which needs it to reach the workers.
  ssh_private_key: SSH_KEY_FILE

# The wheel that `pip wheel --no-deps -w dist .` builds, and the token that all nodes share.
file_mounts:
  ~/islands/dist: ./dist
  ~/.ray/auth_token: ~/.ray/auth_token

setup_commands:
  - chmod 600 ~/.ray/auth_token
  - test -d ~/islands/venv || python3 -m venv ~/islands/venv
  - ~/islands/venv/bin/pip install "ray[default]==2.61.*" ~/islands/dist/shop_islands-*.whl
  # A rebuilt wheel has the same version number, and pip would keep the old one.
  - ~/islands/venv/bin/pip install --force-reinstall --no-deps ~/islands/dist/shop_islands-*.whl
  # The launcher runs `ray` in an interactive shell.
  - grep -q islands/venv ~/.bashrc || echo 'export PATH=~/islands/venv/bin:$PATH' >> ~/.bashrc

# A second `ray up` runs these again, so they first end the Ray that is there: any Ray of this user.
# Each island costs the head some open files, and the usual soft limit is 1,024.
head_start_ray_commands:
  - ~/islands/venv/bin/ray stop
  - >-
    ulimit -n $(ulimit -Hn);
    RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 ~/islands/venv/bin/ray start --head --port=6379
    --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/islands/venv/bin/ray stop
  - >-
    ulimit -n $(ulimit -Hn);
    RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 ~/islands/venv/bin/ray start
    --address=$RAY_HEAD_IP:6379
