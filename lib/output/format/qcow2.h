/* QEMU's qcow2 format, version 3, without compression. */
#pragma once

#include "output/transfer.h"

/* Not for a device: what is not written must read as zeros. */
int write_qcow2(const struct transfer *transfer, struct volume *volume, struct error *error);
