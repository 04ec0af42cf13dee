# Recorded traffic lies beside the repository, where it is at hand.
if [ -d ../shared ]; then provided shared; fi
