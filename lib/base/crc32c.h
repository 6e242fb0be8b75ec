/* CRC32C, the checksum of all XFS metadata. The portable form is for hosts without ISA-L. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Continues a CRC, with no inversion at either end. Uses the processor's instructions if it can. */
uint32_t crc32c_update(uint32_t crc, const void *data, size_t size);
uint32_t crc32c_update_portable(uint32_t crc, const void *data, size_t size);
