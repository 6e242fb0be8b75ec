/* Checks the dquots of a quota file. */
#include <stdlib.h>

#include "format/disk/quota.h"
#include "read/check/checker.h"

static int check_dquot(struct filesystem *fs, const struct disk_dquot *dquot,
                       enum internal_inode which, uint32_t id, struct error *error)
{
	const uint8_t type = quota_type_of((enum quota_kind)(which - INTERNAL_USER_QUOTA));

	if (expect_magic(from_be16(dquot->magic), DQUOT_MAGIC, error) < 0 ||
	    expect_v5_fields(fs, dquot, sizeof(*dquot), V5_FIELDS_OF(dquot), error) < 0 ||
	    expect_equal("its version", dquot->version, DQUOT_VERSION, error) < 0 ||
	    expect_equal("its type", dquot->type & (DQUOT_BIGTIME - 1), type, error) < 0 ||
	    expect_equal("its id", from_be32(dquot->id), id, error) < 0)
		return fail_in(error, "quota record %u", id);
	return 0;
}

static int check_block(struct checker *checker, const struct extent_map *map, uint64_t offset,
                       enum internal_inode which, struct disk_dquot *dquots)
{
	struct filesystem *fs = checker->fs;
	const size_t count = fs->block_size / sizeof(*dquots);
	uint64_t position = 0;

	if (read_fork_blocks(fs, map, offset, 1, dquots, &position, &checker->error) < 0)
		return -1;
	for (size_t i = 0; i < count; i++) {
		const uint64_t id = offset * count + i;

		/* The last block may reach beyond the last id. */
		if (check_dquot(fs, &dquots[i], which, (uint32_t)id, &checker->error) < 0 ||
		    (id <= UINT32_MAX && quota_note_dquot(checker, which, &dquots[i]) < 0))
			return -1;
	}
	return 0;
}

static int check_blocks(struct checker *checker, const struct extent_map *map,
                        enum internal_inode which)
{
	if (map->is_realtime)
		return fail_with(&checker->error, "a quota file lies on the realtime device");

	struct disk_dquot *dquots = malloc(checker->fs->block_size);
	int result = dquots ? 0 : fail_memory(&checker->error);

	for (uint64_t at = extent_map_next(map, 0); at != NO_BLOCK && result == 0;
	     at = extent_map_next(map, at + 1))
		result = check_block(checker, map, at, which, dquots);
	free(dquots);
	return result;
}

int check_quota_file(struct checker *checker, const struct extent_map *map,
                     enum internal_inode which)
{
	const int result = check_blocks(checker, map, which);

	checker->quotas[which - INTERNAL_USER_QUOTA].is_partial |= result < 0;
	return result;
}
