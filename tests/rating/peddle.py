"""Peddle 2011, Tables 17 and 18: his inputs and factors, and the factors once they are mended."""

# Each row: his inputs, his printed (inventory, operating) factors, and the corrected ones.
# fmt: off
TABLES = {
    # code: capacity, DC, DW, HL-93 + IM, DF
    ("code", "interior", "positive"): (
        (5862, 491.792, 39.908, 1453, 0.569), (3.59, 4.65), (3.3579, 4.3528)),
    ("code", "interior", "negative"): (
        (3525, 630.709, 51.181, 1283, 0.569), (2.08, 2.7), (1.8005, 2.334)),
    ("code", "exterior", "positive"): (
        (7848, 525.352, 39.908, 1453, 0.514), (5.46, 7.07), (4.3417, 5.6281)),
    ("code", "exterior", "negative"): (
        (5288, 673.748, 51.181, 1283, 0.514), (3.79, 4.91), (2.8736, 3.725)),
    # model: capacity, factored dead, factored inventory live
    ("model", "interior", "positive"): (
        (5862, 771, 1306), (3.9, 5.05), (3.758, 4.8715)),
    ("model", "interior", "negative"): (
        (3525, 952, 1245), (2.07, 2.68), (2.0667, 2.6791)),
    ("model", "exterior", "positive"): (
        (7848, 1108, 1452), (4.64, 6.0), (4.678, 6.0641)),
    ("model", "exterior", "negative"): (
        (5288, 1379, 1319), (2.96, 3.83), (2.9634, 3.8414)),
    # measured: as for code
    ("measured", "interior", "positive"): (
        (5862, 491.792, 39.908, 1453, 0.296), (6.89, 8.93), (4.4696, 5.794)),
    ("measured", "interior", "negative"): (
        (3525, 630.709, 51.181, 1283, 0.296), (4.0, 5.19), (1.8005, 2.334)),
    ("measured", "exterior", "positive"): (
        (7848, 525.352, 39.908, 1453, 0.296), (9.48, 12.28), (4.3417, 5.6281)),
    ("measured", "exterior", "negative"): (
        (5288, 673.748, 51.181, 1283, 0.296), (6.57, 8.52), (2.8736, 3.725)),
    # lfr: capacity, dead, HS20, DF, impact
    ("lfr", "interior", "positive"): (
        (5862, 531.7, 849.788, 1.342, 0.2474), (1.68, 2.8), (3.2383, 5.4055)),
    ("lfr", "interior", "negative"): (
        (3525, 681.89, 677.197, 1.342, 0.2474), (1.07, 1.79), (1.9928, 3.3264)),
    ("lfr", "exterior", "positive"): (
        (7848, 565.26, 849.788, 1.342, 0.2474), (2.31, 3.85), (4.6521, 7.7653)),
    ("lfr", "exterior", "negative"): (
        (5288, 724.929, 677.197, 1.342, 0.2474), (1.77, 2.95), (3.2821, 5.4786)),
    # asr: MD1, MD2, HS20, DF, impact, and the bare, long-term and short-term moduli
    ("asr", "interior", "positive"): (
        (392.643, 139.058, 849.788, 1.342, 0.2474, 8735870, 11956500, 13254600),
        (1.24, 1.88), (2.5421, 3.8493)),
    ("asr", "interior", "negative"): (
        (392.643, 139.058, 677.197, 1.342, 0.2474, 8735870, 8735870, 8735870),
        (0.99, 1.52), (1.6441, 2.6489)),
    ("asr", "exterior", "positive"): (
        (426.203, 139.058, 849.788, 1.342, 0.2474, 11706479, 14262219, 15935619),
        (1.61, 2.38), (4.0078, 5.8588)),
    ("asr", "exterior", "negative"): (
        (426.203, 139.058, 677.197, 1.342, 0.2474, 11706479, 11706479, 11706479),
        (1.46, 2.17), (2.9308, 4.4292)),
}
# fmt: on
