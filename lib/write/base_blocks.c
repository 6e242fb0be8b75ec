#include "write/base_blocks.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "host/identity.h"
#include "host/reflink.h"

/* Hosts share whole blocks, which nearly always have this size. */
#define HOST_BLOCK_SIZE (4 * KiB)

const struct surveyed_file *shareable_base(const struct surveyed_file *file)
{
	return file && file->fd >= 0 && can_reflink(file->fd) ? file : NULL;
}

int find_in_base(struct base_blocks *base, struct filler *filler, const struct xfs_piece *piece,
                 struct buffer *scratch, struct file_range *found, struct error *error)
{
	const struct layout *layout = filler->image->layout;
	const struct medium *old = &layout->base->medium;
	const uint64_t offset = piece->block * layout->geometry.block_size;
	const size_t size = (size_t)piece->blocks * layout->geometry.block_size;

	if (piece->kind == PIECE_ZEROS || piece->kind == PIECE_HEADERS ||
	    offset + size > old->size ||
	    (offset | size | base->file->offset) % HOST_BLOCK_SIZE != 0)
		return 0;
	if (buffer_make_room(scratch, 2 * size, error) < 0 ||
	    fill_piece(filler, piece, scratch->bytes, error) < 0)
		return -1;
	if (medium_read(old, offset, scratch->bytes + size, size, error) < 0)
		return fail_in(error, "the base");
	if (memcmp(scratch->bytes, scratch->bytes + size, size) != 0)
		return 0;

	/* Only blocks on the disk are shared, and a base that was just built has none yet. */
	if (!atomic_load(&base->was_used) && fdatasync(base->file->fd) < 0)
		return 0;
	atomic_store(&base->was_used, true);
	*found = (struct file_range){base->file->fd, {base->file->offset + offset, size}};
	return 0;
}

int check_base_unchanged(struct base_blocks *base, struct error *error)
{
	struct stat status;

	if (!atomic_load(&base->was_used))
		return 0;
	if (fstat(base->file->fd, &status) < 0)
		return fail_errno(error, errno, "the base");
	if (file_version(&status) != base->file->version)
		return fail_with(error, "the base " CHANGED_MESSAGE);
	return 0;
}
