#include "read/summary.h"

#include <string.h>
#include <uuid/uuid.h>

#include "read/log.h"
#include "read/owners.h"

#define LINUX(major, minor) (100 * (major) + (minor))

static void list_features(const struct filesystem *fs, struct filesystem_summary *summary)
{
	const unsigned quotas = from_be16(fs->super.quota_flags);
	const struct {
		const char *name;
		uint32_t is_present;
		unsigned since;
	} features[] = {
		{"crc", true, LINUX(3, 15)},
		{"ftype", true, LINUX(3, 15)},
		{"finobt", fs->ro_compat & RO_COMPAT_FINOBT, LINUX(3, 16)},
		{"sparse", fs->incompat & INCOMPAT_SPARSE_INODES, LINUX(4, 2)},
		{"meta_uuid", fs->incompat & INCOMPAT_META_UUID, LINUX(4, 3)},
		{"rmapbt", fs->ro_compat & RO_COMPAT_RMAPBT, LINUX(4, 8)},
		{"reflink", fs->ro_compat & RO_COMPAT_REFLINK, LINUX(4, 9)},
		{"bigtime", fs->incompat & INCOMPAT_BIGTIME, LINUX(5, 10)},
		{"inobtcount", fs->ro_compat & RO_COMPAT_INOBTCOUNT, LINUX(5, 10)},
		{"nrext64", fs->incompat & INCOMPAT_NREXT64, LINUX(5, 19)},
		{"exchange", fs->incompat & INCOMPAT_EXCHANGE, LINUX(6, 10)},
		{"parent", fs->incompat & INCOMPAT_PARENT, LINUX(6, 10)},
		{"metadir", has_metadir(fs), LINUX(6, 13)},
		{"ascii-ci", fs->ignores_case, 0},
		{"uquota", quotas & QUOTA_USER_ACCOUNTED, 0},
		{"gquota", quotas & QUOTA_GROUP_ACCOUNTED, 0},
		{"pquota", quotas & QUOTA_PROJECT_ACCOUNTED, 0},
	};
	unsigned oldest = fs->block_size > 4 * KiB ? LINUX(6, 12) : 0;
	size_t count = 0;

	static_assert(COUNT_OF(features) < COUNT_OF(summary->features), "room for the NULL");
	for (size_t i = 0; i < COUNT_OF(features); i++) {
		if (features[i].is_present) {
			summary->features[count++] = features[i].name;
			oldest = max_u32(oldest, features[i].since);
		}
	}
	summary->first_linux = oldest;
}

static int find_log_state(struct filesystem *fs, enum xfspack_log_state *state, struct error *error)
{
	struct error damage;
	struct log_head head;

	if (from_be64(fs->super.log_start) == 0) {
		*state = XFSPACK_LOG_EXTERNAL;
	} else if (log_find_head(fs, &head, &damage) == 0) {
		*state = head.state;
	} else if (is_damage(fs, &damage)) {
		*state = XFSPACK_LOG_DAMAGED;
	} else {
		*error = damage;
		return -1;
	}
	return 0;
}

/* The superblock's counters are exact only after an unmount. They stay if an AG is damaged. */
static int recount(struct filesystem *fs, struct xfspack_summary *fields, struct error *error)
{
	struct lazy_counters counters;
	struct error damage;

	if (sum_ag_counters(fs, &counters, &damage) == 0) {
		fields->inodes = counters.inodes;
		fields->free_inodes = counters.free_inodes;
		fields->free_size = min_u64(counters.free_blocks, fs->data_blocks) * fs->block_size;
	} else if (!is_damage(fs, &damage)) {
		*error = damage;
		return -1;
	}
	return 0;
}

int summarize_filesystem(struct filesystem *fs, struct filesystem_summary *summary,
                         struct error *error)
{
	const struct disk_superblock *super = &fs->super;
	const uint64_t block = fs->block_size;
	const uint32_t log_unit = from_be32(super->log_stripe_unit);

	*summary = (struct filesystem_summary){
		.fields = {.label = summary->label,
	                   .uuid = summary->uuid,
	                   .format = medium_format(&fs->medium),
	                   .features = summary->features,
	                   .oldest_kernel = summary->oldest_kernel,
	                   .size = filesystem_bytes(fs),
	                   .block_size = block,
	                   .sector_size = fs->sector_size,
	                   .inode_size = fs->inode_size,
	                   .directory_block_size = fs->directory_block_size,
	                   .ag_count = fs->ag_count,
	                   .ag_size = fs->ag_blocks * block,
	                   .stripe_unit = from_be32(super->stripe_unit) * block,
	                   .stripe_width = from_be32(super->stripe_width) * block,
	                   .log_size = from_be32(super->log_blocks) * block,
	                   .log_stripe_unit = log_unit > 1 ? log_unit : 0,
	                   .realtime_size = from_be64(super->realtime_blocks) * block,
	                   .realtime_extent_size = from_be32(super->realtime_extent_blocks) * block,
	                   .inode_percent = super->inode_percent,
	                   .root_inode = fs->root,
	                   .inodes = from_be64(super->inode_count),
	                   .free_inodes = from_be64(super->free_inodes),
	                   .free_size = min_u64(from_be64(super->free_blocks), fs->data_blocks) *
	                                block}};
	memcpy(summary->label, super->label, LABEL_SIZE);
	uuid_unparse_lower(super->uuid.bytes, summary->uuid);
	list_features(fs, summary);
	if (find_log_state(fs, &summary->fields.log_state, error) < 0)
		return -1;
	return summary->fields.log_state == XFSPACK_LOG_COVERED
	               ? recount(fs, &summary->fields, error)
	               : 0;
}
