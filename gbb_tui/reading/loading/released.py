"""Knowing the bundled problems of earlier releases.

A run can only go on with the module that it began with. The copy in a run file is a stranger's
code, unless it is letter for letter one that we published. Add each release's hashes here.
"""

import hashlib

# SHA-256 of each file in problems/.
_HASHES = {
    # The release that wrote run files of format 1.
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
    # That of format 2.
    "b5c3bfccf3fc2a47e8ece6f5132db50c9d62490dc78c9778766ff90818c7f325",  # center
    "6155d7d8fdc8b4e0e9a0bdebbe8808281d9e8af107a98fe8c7a30364b579f2a7",  # circle_detection
    "ff250632ede5a65f5201e2ebc6e50025ea318a7cfa61fce959268500078c13ce",  # ellipse_detection
    "fb82b96ee6c5ec8fdfe7e0c0177f4596a5776ebc4a6a2127bd97509d6d299c28",  # line_detection
    "c7e8e30b18c145e3048b8d20c89c6c0532f54c4ab31ed891f33bab91ce6cf8d2",  # median_circle
    "2c6aa1d0fb7dcbf464752a3c9e4fbba57ee67861ad35a004ccb7a14468419937",  # noisy_plant
    "6a3aca06e82b511599c05413e2b3d558df1dc23ae746c507b4b3090a5b0b5be8",  # p_median
    "3b7051249bb7009f67e3acc321c2cecf3f48296dcf674b325f8e4a819528b673",  # rigid_body
    "92fb10d5e17c6b9085015c3b425fb0baa11b7e1d08f4b4afb716f42c2f0a57d9",  # rigid_body_3d
    "8e58f9e6226f329089ad7a07cc9a41c52e0d8fc277f21b4adc021760a6285e63",  # sine
    "d58dc422fa8292b607a65298fa560519a516b1e027d3c34461cf406a76123e46",  # three_median
    "b793c4ed6b440aad8d9b562348eeff75e5c7ab65a947054d785bcb1211580747",  # two_median
    "bea8750b9cd3325bfd00a51bcc85a5e04176bcb294f740004a05ace39275045c",  # weber
}


def is_released(text: str) -> bool:
    """Is this the very text of a problem that a release bundled?"""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest() in _HASHES
