#include "options/disk.h"

#include "common/values.h"

static enum status add_part(void *image, const char *value)
{
	return check(image, xfspack_add_part(image, value));
}

static enum status set_arch(void *image, const char *value)
{
	return check(image, xfspack_set_arch(image, value));
}

static enum status set_boot_code(void *image, const char *value)
{
	return check(image, xfspack_set_boot_code(image, value));
}

static enum status set_sector_size(void *image, const char *value)
{
	uint64_t bytes;
	const enum status status = parse_size("--sector-size", value, &bytes);

	return status ? status
	              : check(image, xfspack_set_disk_sector_size(
					     image, bytes > UINT32_MAX ? 0 : (uint32_t)bytes));
}

const struct option_group disk_options = {
	"Partitions",
	(const struct option_spec[]){
		{0, "part", "WHAT[,KEY=VALUE]", "add /PATH, image:FILE, raw:FILE or empty",
                 add_part},
		{0, "arch", "ARCH", "choose the types of / and /usr, such as x86-64", set_arch},
		{0, "boot-code", "FILE", "fill the first 440 bytes, for BIOS", set_boot_code},
		{0, "sector-size", "512|4096", "the disk's (default: the device's, or 512)",
                 set_sector_size},
		{0},
	},
};
