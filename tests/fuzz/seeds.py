"""Writes a small file of each kind into a folder, after the two bytes that choose its parser."""

import io
import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

MS, WINDOW, BINS = 1, 2, 4
HEADER_BYTES = 128


def rows(header, values):
    return header + "".join(",".join(map(str, row)) + "\n" for row in values)


def array(values):
    np.save(file := io.BytesIO(), values)
    return file.getvalue()


def matlab(compressed=False, **variables):
    scipy.io.savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()[HEADER_BYTES:]


counts = np.random.default_rng(1).integers(3, size=(16, 2), dtype=np.uint8)
trains = np.array([np.array([0.5, 1.25]), np.array([0.75])], object)
trials = [(n // 5, n % 2, n // 5 * 9 + n % 5 / 4, n % 5 / 4) for n in range(20)]
SEEDS = [
    ("t", 0, 'Title\n\n,unit,Time (ms)\n0,3.0,"1,234.5"\n1,"a ""b""",-2e1\nTotal,,3\n'),
    ("t", 0, "trial;channel;unit;time\n;;;s\n1;1;1;0,5\n2;1;1;1,5\n"),
    ("t", 0, "# timestamps population node_ids\n1.5 v1 0\n2.5 v1 1\n"),
    ("t", MS, "n1\tn2\n0.1\t0.2\n\t0.4\n".encode("utf-16")),
    ("t", MS, "0,05\n1,25\n"),
    ("t", 0, rows("x,unit,time_s,y\n", trials)),
    ("t", WINDOW, rows("x,unit,y,time_s\n", trials)),
    ("t", MS, "u1,1,2.5,3,0,0\nu2,2,3,4.5,5,6\n"),
    ("t", MS | WINDOW, "unit,trial,t\n1,1,1,2.5,3\n\n1,2,2,3,4.5,5,6\n"),
    ("t", 0, rows("time_s,n1,n2\n", [(n / 4, *row) for n, row in enumerate(counts)])),
    ("t", 0, rows("trial,t_ms,unit,count\n", [(n // 8, n % 8, 1, n % 3) for n in range(16)])),
    ("t", 0, rows("t_ms,count\n", [(n * n, 1 + n % 3 // 2) for n in range(12)])),
    ("t", BINS, rows("", counts)),
    ("t", BINS, rows("", counts.T)),
    ("i", 0, "start_s,stop_s\n0,1.5\n1,2\n"),
    ("i", WINDOW | BINS, "onset\n1\n5\n"),
    ("k", 0, "10\n20\n/2\n1\n2\n"),
    ("k", 0, "<acquisitionSystem><samplingRate>30</samplingRate>"),
    ("n", 0, ",0,1\n0,1.5,2\n1,3,4\n"),
    ("n", 1, array(counts.T)),
    ("q", 0, "cluster_id\tKSLabel\tgroup\n1\tmua\tnoise\n"),
    ("z", 0, b"\x02abc\xe0\x05\x02"),
    ("a", MS, array(np.float32(trials)[:, 1:3])),
    ("a", BINS, array(counts)),
    ("m", MS, matlab(s={"t": trains, "name": "a"})),
    ("m", MS, matlab(True, t=trains)),
    ("m", BINS, matlab(c=counts)),
    ("m", BINS, matlab(c=scipy.sparse.csc_matrix(counts * 1.0))),
]

for number, (parser, options, content) in enumerate(SEEDS):
    body = content.encode() if isinstance(content, str) else content
    Path(sys.argv[1], f"seed{number}").write_bytes(parser.encode() + bytes([options]) + body)
