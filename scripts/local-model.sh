#!/usr/bin/env bash
# Serves a 135M-parameter model on loopback, for the live check. See docs/live-check.md.
#
# usage: scripts/local-model.sh [PORT]
#
# It needs Python 3 and llama.cpp's `llama-server`. The first run downloads the model (270 MB) from Hugging Face,
# and keeps it in $LOCAL_MODEL_DIR or else target/local-model.
set -euo pipefail

port=${1:-8080}
if [[ ! $port =~ ^[0-9]+$ ]]; then
    echo "usage: $0 [PORT]" >&2
    exit 2
fi
if ! command -v llama-server >/dev/null; then
    echo "llama-server is not on PATH. Install llama.cpp, as from conda-forge or Homebrew." >&2
    exit 2
fi
here=$(dirname "$0")
folder=${LOCAL_MODEL_DIR:-$here/../target/local-model}
model=$folder/smollm2.gguf
if [ ! -f "$model" ]; then
    python3 -m venv "$folder/venv"
    "$folder/venv/bin/pip" install --quiet --disable-pip-version-check gguf huggingface-hub ml-dtypes safetensors
    "$folder/venv/bin/python" "$here/smollm2_to_gguf.py" "$model.part"
    mv "$model.part" "$model"
fi
exec llama-server --model "$model" --host 127.0.0.1 --port "$port" --ctx-size 4096
