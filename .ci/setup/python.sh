# Each requirements/some-name.txt gets its own Python, in TYPED_AGENT_SOME_NAME_PYTHON.
for requirements in .ci/requirements/*.txt; do
    name=$(basename "$requirements" .txt)
    python3 -m venv "$scratch/$name"
    "$scratch/$name/bin/pip" install --quiet --no-compile --disable-pip-version-check -r "$requirements"
    export "TYPED_AGENT_$(tr 'a-z-' 'A-Z_' <<<"$name")_PYTHON=$scratch/$name/bin/python"
done
provided python
