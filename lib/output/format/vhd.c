/* A fixed VHD: the volume, zeros up to a whole MiB as Azure demands, and a footer. */
#include "format/wrapper/vhd.h"

#include "output/format/wrapper.h"
#include "output/format/writers.h"

static uint64_t disk_size(const struct volume *volume)
{
	return round_up(volume->size, VHD_SIZE_UNIT);
}

static uint32_t checksum(const struct vhd_footer *footer)
{
	const uint8_t *bytes = (const uint8_t *)footer;
	uint32_t sum = 0;

	for (size_t i = 0; i < sizeof(*footer); i++)
		sum += bytes[i];
	return ~sum;
}

/*
 * Few sizes are a product of cylinders, heads and sectors, and QEMU before 10.0 would cut the disk
 * down to that product. The largest geometry tells it to go by the size instead.
 */
static int fill_footer(struct wrapper *wrapper, size_t number, unsigned worker, void *buffer,
                       struct error *error)
{
	struct vhd_footer *footer = buffer;

	(void)number;
	*footer = (struct vhd_footer){
		.magic = VHD_MAGIC,
		.features = to_be32(VHD_FEATURE_RESERVED),
		.version = to_be32(VHD_VERSION),
		.header_offset = to_be64(VHD_NO_OFFSET),
		.creator = "xfsp",
		.creator_version = to_be32(VHD_VERSION),
		.creator_system = "Wi2k",
		.original_size = to_be64(disk_size(wrapper->inner)),
		.size = to_be64(disk_size(wrapper->inner)),
		.cylinders = to_be16(65535),
		.heads = 16,
		.sectors_per_track = 255,
		.type = to_be32(VHD_FIXED),
	};
	if (volume_derive_id(wrapper->inner, worker, footer->uuid, error) < 0)
		return -1;
	footer->checksum = to_be32(checksum(footer));
	return 0;
}

int write_vhd(const struct transfer *transfer, struct volume *volume, struct error *error)
{
	const struct span footer = {disk_size(volume), sizeof(struct vhd_footer)};
	struct wrapper file = {.inner = volume, .fill_own = fill_footer};
	bool failed = false;

	for (size_t i = 0; !failed && i < volume->pieces.count; i++)
		failed =
			wrapper_add_inner(&file, i, volume->pieces.items[i].span.offset, error) < 0;
	failed = failed || wrapper_add_own(&file, 0, footer, error) < 0 ||
	         wrapper_transfer(&file, span_end(&footer), transfer, error) < 0;
	wrapper_free(&file);
	return failed ? -1 : 0;
}
