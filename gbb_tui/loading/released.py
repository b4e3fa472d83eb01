"""Knowing the bundled problems of earlier releases.

A run can only go on with the module that it began with. The copy in a run file is a stranger's
code, unless it is letter for letter one that we published. Add each release's hashes here.
"""

import hashlib

# SHA-256 of each file in problems/ of release 0.1.0.
_HASHES = {
    "a1eb88487193cd4870329e7f9aceaa77a8d8075472c0d8b9fbf623fbaa42b895",  # center
    "b69ddd3304d2bf337bf101302886d7b48716d17a704f8a242238e14bf772d3c1",  # circle_detection
    "35e84183fb59a4d8e5e5edbb57fb1bd444ba18cd925f30e6ca55fdcf34c11c10",  # ellipse_detection
    "8d620e40b55e86106bfb1df55fbbe32cf91e8c1c784322a5d047fea44edfabc5",  # line_detection
    "16c2fd33e146f40117bf2005b5ed3778782ab1ff772e8ac11d0b7bdd8b884438",  # median_circle
    "5243edc4b9013a35bc490cd3d045c95e583ad667a4da5cc42b3f2ecbf99e653d",  # rigid_body
    "c978de8ff96ee129c956153d1240a4736c388ea9c15d718b198200600c927062",  # rigid_body_3d
    "598c2ab2b4f454a211603fccae9ad7b210901afb939361355ced2f9b3d60fcb5",  # sine
    "1ba2fd62a84467498ba8c7f162f669b158b1093d1db90d9450561256be999a16",  # three_median
    "907eee9f3697344676d64ded5989f7b23f2252e1dc2b43fef6377957c305ce13",  # two_median
    "27f8d83ec041dfb74c7bafeb896cfe7549f5e139bd5c84a17a0e3d74a4906c8a",  # weber
}


def is_released(text: str) -> bool:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest() in _HASHES
