/*
 * One function for each format. Each does what transfer_volume() does, for a file or a stream, and
 * takes a volume that is within the format's limit.
 */
#pragma once

#include "base/arithmetic.h"
#include "output/transfer.h"

#define LARGEST_QCOW2 (2048 * TiB)        /* QEMU takes an L1 table of at most 32 MiB */
#define LARGEST_VHD (2040 * GiB)          /* as Hyper-V and QEMU have it */
#define LARGEST_VMDK (62 * TiB)           /* as vSphere has it */
#define LARGEST_SIMG (16 * TiB - 4 * KiB) /* blocks are counted in 32 bits */
#define LARGEST_ZSTD (256 * TiB)          /* the seek table lists at most 2^27 frames */

#define VHD_SIZE_UNIT MiB
#define SIMG_BLOCK_SIZE (4 * KiB)

int write_qcow2(const struct transfer *transfer, struct volume *volume, struct error *error);
int write_compressed_qcow2(const struct transfer *transfer, struct volume *volume,
                           struct error *error);
int write_vhd(const struct transfer *transfer, struct volume *volume, struct error *error);
int write_vmdk(const struct transfer *transfer, struct volume *volume, struct error *error);
int write_simg(const struct transfer *transfer, struct volume *volume, struct error *error);
int write_seekable_zstd(const struct transfer *transfer, struct volume *volume,
                        struct error *error);
