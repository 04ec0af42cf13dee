# The confined runner's tests need bubblewrap 0.8 or later, and a kernel that lets it make namespaces.
if ! command -v bwrap >/dev/null; then
    apt-get update -qq && apt-get install -y -qq bubblewrap
fi
if bwrap --unshare-all --unshare-user --disable-userns --ro-bind / / --proc /proc --dev /dev true; then
    provided bubblewrap
fi
