#include "disk/disk.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/utf16.h"
#include "disk/types.h"
#include "format/partition_types.h"
#include "tree/path.h"
#include "tree/split.h"

enum {
	FAT_LABEL_SIZE = 11
};

int fail_in_part(struct error *error, const struct disk *disk, const struct part *part)
{
	return fail_in(error, "partition %td (%s)", part - disk->parts + 1, part->options.what);
}

/* The length of the longest start of the text that is UTF-8 and has at most `room` bytes. */
static size_t fitting_length(const char *text, size_t room)
{
	size_t length = 0;

	for (size_t next; text[length] &&
	                  (next = utf8_sequence_length(text + length, strlen(text + length))) &&
	                  length + next <= room;)
		length += next;
	return length;
}

static int encode_name(struct part *part, struct error *error)
{
	le16 units[sizeof(part->label)];
	const size_t count = utf16_from_utf8(units, part->label);

	if (count > GPT_NAME_UNITS)
		return fail_usage(error, "a partition's name has at most %d characters",
		                  GPT_NAME_UNITS);
	memcpy(part->name, units, count * sizeof(*units));
	return 0;
}

static void name_hash_part(char *label, const char *data_label)
{
	static const char suffix[] = "-verity";
	const size_t length = fitting_length(data_label, GPT_NAME_UNITS - strlen(suffix));

	stpcpy(mempcpy(label, data_label, length), suffix + (length == 0));
}

/* A default label is shortened to fit. One that the user gives is kept whole, or refused. */
static int choose_label(struct part *part, struct error *error)
{
	const struct part_options *options = &part->options;
	const size_t room = options->kind == PART_XFS   ? LABEL_SIZE
	                    : options->kind == PART_FAT ? FAT_LABEL_SIZE
	                                                : sizeof(part->label) - 1;
	const char *label = options->label ? options->label : default_part_label(options);
	const size_t length = fitting_length(label, room);

	if (options->label && label[length])
		return fail_usage(error, "label '%s' is not UTF-8 of at most %zu bytes", label,
		                  room);
	if (options->kind == PART_VERITY)
		name_hash_part(part->label, part[-1].label);
	else
		memcpy(part->label, label, length);
	if (holds_files(options))
		memcpy(part->filesystem_label, label, length);
	return encode_name(part, error);
}

/* Besides LABEL= being ambiguous, two empty filesystems would then get the same UUID. */
static int refuse_same_label(const struct disk *disk, const struct part *part, struct error *error)
{
	for (const struct part *other = disk->parts; holds_files(&part->options) && other < part;
	     other++)
		if (holds_files(&other->options) && strcmp(other->label, part->label) == 0)
			return fail_usage(
				error,
				"%s has the label '%s' too; give one of them another with label=",
				other->options.what, part->label);
	return 0;
}

int disk_set_parts(struct disk *disk, const struct part_list *list, struct error *error)
{
	disk->parts = allocate_zeroed(list->count, sizeof(*disk->parts), error);
	if (!disk->parts)
		return -1;
	disk->part_count = list->count;
	for (size_t i = 0; i < list->count; i++) {
		struct part *part = &disk->parts[i];

		part->options = list->items[i];
		if (choose_part_type(&list->items[i], disk->options->arch, &part->type, error) <
		            0 ||
		    choose_label(part, error) < 0 || refuse_same_label(disk, part, error) < 0)
			return fail_in_part(error, disk, part);
	}
	return 0;
}

int list_default_parts(struct part_list *list, const struct tree *tree, struct error *error)
{
	static const char *const esp_paths[] = {"/efi", "/boot/efi"};

	for (size_t i = 0; i < COUNT_OF(esp_paths); i++) {
		const char *path = esp_paths[i];
		struct node *directory;
		struct error is_no_directory;

		if (tree_find_real_directory(tree, path, &directory, &is_no_directory) < 0 ||
		    !directory || directory->directory.count == 0)
			continue;
		if (list->count > 0)
			return fail_with(error,
			                 "both /efi and /boot/efi hold files; choose with '--part "
			                 "/efi --part /' or '--part /boot/efi --part /'");
		if (array_append(list, error,
		                 (struct part_options){
					 .kind = PART_FAT, .what = path, .path = path}) < 0)
			return -1;
	}
	return array_append(list, error,
	                    (struct part_options){.kind = PART_XFS, .what = "/", .path = ""});
}

int disk_share_out(struct disk *disk, const struct tree *tree, struct error *error)
{
	struct node *roots[GPT_USUAL_ENTRIES];
	struct mount_points points = {roots, 0};

	for (size_t i = 0; i < disk->part_count; i++)
		if (holds_files(&disk->parts[i].options) &&
		    tree_find_real_directory(tree, disk->parts[i].options.path,
		                             &roots[points.count++], error) < 0)
			return fail_in_part(error, disk, &disk->parts[i]);

	const struct node *homeless = tree_find_outside(tree, points);

	if (homeless) {
		error_set(error, ERROR_FAILED, 0,
		          "is in no partition; add --part /, or exclude it");
		return fail_at_node(error, homeless);
	}
	for (size_t i = 0, next = 0; i < disk->part_count; i++)
		if (holds_files(&disk->parts[i].options) &&
		    tree_copy_part(&disk->parts[i].tree, tree, roots[next++], points, error) < 0)
			return -1;
	return 0;
}

uint64_t part_volume_size(const struct part *part)
{
	const struct geometry *geometry = &part->layout.geometry;

	switch (part->options.kind) {
	case PART_XFS:
		return geometry->data_blocks * geometry->block_size;
	case PART_FAT:
		return fat_size(part->fat);
	case PART_IMAGE:
		return ready_image_size(&part->image);
	case PART_VERITY:
		return verity_tree_size(part_volume_size(part - 1),
		                        part_verity_block_size(part - 1));
	case PART_EMPTY:
		break;
	}
	return 0;
}

/* Linux mounts a filesystem only on a device whose sectors are no larger than its own. */
uint32_t verity_block_size(const struct geometry *geometry)
{
	return min_u32(geometry->sector_size, 4 * KiB);
}

uint32_t part_verity_block_size(const struct part *part)
{
	if (part->options.kind == PART_XFS)
		return verity_block_size(&part->layout.geometry);
	return part->image.xfs_sector_size ? min_u32(part->image.xfs_sector_size, 4 * KiB)
	                                   : 4 * KiB;
}

struct part_texts part_texts(const struct part *part)
{
	static const char *const contents[] = {[PART_XFS] = "xfs",
	                                       [PART_FAT] = "vfat",
	                                       [PART_IMAGE] = "image",
	                                       [PART_EMPTY] = "empty",
	                                       [PART_VERITY] = "verity"};
	struct part_texts texts = {.content = contents[part->options.kind]};
	const uint8_t *uuid = part->options.uuid.bytes;
	const char *type_name = partition_type_name(part->type);

	if (type_name)
		snprintf(texts.type, sizeof(texts.type), "%s", type_name);
	else
		uuid_unparse_lower(part->type.bytes, texts.type);
	if (part->options.kind == PART_FAT)
		snprintf(texts.uuid, sizeof(texts.uuid), "%02X%02X-%02X%02X", uuid[0], uuid[1],
		         uuid[2], uuid[3]);
	else
		uuid_unparse_lower(uuid, texts.uuid);
	uuid_unparse_lower(part->options.partuuid.bytes, texts.partuuid);
	return texts;
}

void disk_free(struct disk *disk)
{
	for (size_t i = 0; i < disk->part_count; i++) {
		struct part *part = &disk->parts[i];

		layout_free(&part->layout);
		fat_layout_free(part->fat);
		ready_image_close(&part->image);
		tree_free(&part->tree);
	}
	free(disk->parts);
	*disk = (struct disk){0};
}
