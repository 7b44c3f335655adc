"""`make drill`: steady load on two replicas, while things are killed, frozen and objected to."""
