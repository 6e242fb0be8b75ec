/* The public functions that ask for a whole disk, and describe its partitions. */
#include "api/handle.h"
#include "build/disk_results.h"
#include "disk/types.h"

int xfspack_set_disk(xfspack *image, bool disk)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (!disk && image->build.disk.parts.count > 0)
		return fail_usage(&image->error, "partitions have been added, which need a disk");
	image->build.disk.is_wanted = disk;
	return 0;
}

int xfspack_add_part(xfspack *image, const char *part)
{
	if (!handle_keep(image, "--part", part))
		return -1;

	struct build *build = &image->build;
	struct part_list *parts = &build->disk.parts;
	const size_t index = parts->count;
	int result = 0;

	if (parts_add(parts, part, &image->arguments, &image->error) < 0)
		return fail_in(&image->error, "--part %s", part);

	const struct part_options *added = &parts->items[index];

	if (added->kind == PART_IMAGE)
		result = handle_note_input(image, added->path);
	else if (holds_files(added))
		result = array_append(&build->rules.mount_points, &image->error, added->path);
	if (result < 0)
		parts->count = index;
	else
		build->disk.is_wanted = true;
	return result;
}

int xfspack_set_arch(xfspack *image, const char *arch)
{
	if (!handle_keep(image, "--arch", arch))
		return -1;

	const char *known = arch_by_name(arch);

	if (!known)
		return fail_usage(
			&image->error,
			"--arch: '%s' is not an architecture such as x86-64, arm64 or riscv64",
			arch);
	image->build.disk.arch = known;
	return xfspack_set_disk(image, true);
}

int xfspack_set_boot_code(xfspack *image, const char *path)
{
	const char *copy = handle_keep(image, "--boot-code", path);

	if (!copy || handle_note_input(image, copy) < 0 ||
	    disk_read_boot_code(&image->build.disk, copy, &image->error) < 0)
		return -1;
	return xfspack_set_disk(image, true);
}

int xfspack_set_disk_sector_size(xfspack *image, uint32_t bytes)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (bytes != BASIC_BLOCK_SIZE && bytes != 4 * KiB)
		return fail_usage(&image->error, "--sector-size must be 512 or 4096");
	image->build.disk.sector_size = bytes;
	return xfspack_set_disk(image, true);
}

const struct xfspack_part *xfspack_part_at(const xfspack *image, size_t index)
{
	return image && image->build.planned ? described_part(image->build.planned, index) : NULL;
}
