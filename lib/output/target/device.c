/*
 * A range of a block device or disk image, written in place. Its old content may be anything. So
 * that half an image never looks whole, even after a power cut, there are three steps with a flush
 * after each: erase the old signatures, write all but the superblock, and write the superblock.
 * A blank range needs no first step.
 */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/arithmetic.h"
#include "base/bytes.h"
#include "base/text.h"
#include "host/io.h"
#include "host/signature.h"
#include "output/target/methods.h"

/* Boot code, labels and RAID metadata that libblkid may not know lie this near the ends. */
#define EDGE_SIZE (128 * KiB)
/* The user can cancel between steps. */
#define DISCARD_STEP (2 * GiB)

enum {
	MAX_SIGNATURES = 1024 /* ZFS alone has hundreds */
};

static bool is_block_device(const struct target *target)
{
	return S_ISBLK(target->status.st_mode);
}

static int write_device(struct target *target, uint64_t offset, const void *data, size_t size,
                        struct error *error)
{
	const struct span *range = &target->device.range;

	if (offset > range->length || size > range->length - offset)
		return fail_with(error, "%s: internal error: a write leaves its range",
		                 target->name);
	if (write_fully_at(target->fd, data, size, range->offset + offset) < 0)
		return fail_errno(error, errno, "%s", target->name);
	write_behind_add(&target->behind, (struct span){range->offset + offset, size});
	return 0;
}

/* The part of a span that is aligned for commands, counted from the start of the whole disk. */
static struct span aligned_part(const struct target *target, struct span span)
{
	const uint64_t base = target->device.range.offset;
	const uint64_t start = round_up(base + span.offset, DEVICE_COMMAND_ALIGNMENT);
	const uint64_t end = round_down(base + span_end(&span), DEVICE_COMMAND_ALIGNMENT);

	return (struct span){start, end > start ? end - start : 0};
}

static bool zero_quickly(const struct target *target, struct span aligned)
{
	if (is_block_device(target))
		return device_zero(target->fd, aligned);
	return target->options.allocates_zeros && allocate_zeros(target->fd, aligned);
}

static int zero_device(struct target *target, struct span span, struct error *error)
{
	const struct span *range = &target->device.range;
	const struct span middle = aligned_part(target, span);

	if (middle.length == 0 || span_end(&span) > range->length || !zero_quickly(target, middle))
		return write_zeros(target, span, error);

	const uint64_t head = middle.offset - range->offset - span.offset;
	const uint64_t done = head + middle.length;

	if (write_zeros(target, (struct span){span.offset, head}, error) < 0)
		return -1;
	return write_zeros(target, (struct span){span.offset + done, span.length - done}, error);
}

/* A block device is always flushed, because only fsync(2) reports its failed writes. */
static int flush_device(struct target *target, struct error *error)
{
	if ((is_block_device(target) || target->options.sync) && fsync(target->fd) < 0)
		return fail_errno(error, errno, "%s", target->name);
	return 0;
}

/* Nothing relies on a discard, so the device may refuse it. */
static int discard(const struct target *target, struct error *error)
{
	const struct span all = aligned_part(target, (struct span){0, target->device.range.length});

	for (uint64_t done = 0; done < all.length; done += DISCARD_STEP) {
		const struct span step = {all.offset + done,
		                          min_u64(DISCARD_STEP, all.length - done)};

		if (!(is_block_device(target) ? device_discard : punch_hole)(target->fd, step))
			break;
		if (monitor_advance(target->options.monitor, 0, error) < 0)
			return -1;
	}
	return 0;
}

/* Adds each one to the remnants. */
static int erase_signatures(struct target *target, struct error *error)
{
	struct signature found;

	if (target->device.probed_length == target->device.range.length)
		return 0;
	for (int i = 0; i < MAX_SIGNATURES; i++) {
		if (signature_find(target->fd, &target->device.range, &found, error) < 0)
			return fail_in(error, "%s", target->name);
		if (!found.type[0])
			return 0;
		if (found.magic.length == 0)
			break;
		if (write_zeros(target, found.magic, error) < 0 ||
		    array_append(&target->options.remnants, error, found.magic) < 0)
			return -1;
	}
	return fail_with(error, "%s: cannot erase the old %s signature; try wipefs", target->name,
	                 found.type);
}

static struct span edge_of(const struct target *target, bool is_end)
{
	const uint64_t length = target->device.range.length;
	const uint64_t edge = min_u64(EDGE_SIZE, length);

	return (struct span){is_end ? length - edge : 0, edge};
}

/* What cannot be read counts as used. */
static bool reads_as_zeros(const struct target *target, struct span span)
{
	const size_t size = (size_t)span.length;
	void *bytes = malloc(size);
	const bool zeros =
		bytes &&
		read_fully_at(target->fd, bytes, size, target->device.range.offset + span.offset) ==
			(ssize_t)size &&
		is_all_zero(bytes, size);

	free(bytes);
	return zeros;
}

static int erase_edges_and_remnants(struct target *target, struct error *error)
{
	const struct span_list *remnants = &target->options.remnants;

	if (write_zeros(target, edge_of(target, false), error) < 0 ||
	    write_zeros(target, edge_of(target, true), error) < 0)
		return -1;
	for (size_t i = 0; i < remnants->count; i++)
		if (write_zeros(target, remnants->items[i], error) < 0)
			return -1;
	return 0;
}

static int erase(struct target *target, bool *was_blank, struct error *error)
{
	const struct span_list *remnants = &target->options.remnants;
	const bool looks_blank = remnants->count == 0 &&
	                         reads_as_zeros(target, edge_of(target, false)) &&
	                         reads_as_zeros(target, edge_of(target, true));

	if ((!looks_blank && erase_edges_and_remnants(target, error) < 0) ||
	    erase_signatures(target, error) < 0)
		return -1;
	*was_blank = looks_blank && remnants->count == 0;
	return *was_blank ? 0 : flush_device(target, error);
}

static int resize(struct target *target, uint64_t size, struct error *error)
{
	const int fd = target->fd;

	/* Grow first, so that a size that the host refuses fails before the old content is lost. */
	if ((size > (uint64_t)target->status.st_size && ftruncate(fd, (off_t)size) < 0) ||
	    ftruncate(fd, 0) < 0 || ftruncate(fd, (off_t)size) < 0)
		return fail_errno(error, errno, "%s: cannot make a file of %s", target->name,
		                  size_text(size).text);
	target->device.range.length = size;
	return 0;
}

static int begin_device(struct target *target, uint64_t size, const struct span_list *spans,
                        struct error *error)
{
	bool was_blank;

	(void)spans;
	write_behind_begin(&target->behind, target->fd);
	if (target->device.range.length == 0)
		return resize(target, size, error);
	if (erase(target, &was_blank, error) < 0)
		return -1;
	if (!target->options.discard)
		return 0;
	if (discard(target, error) < 0)
		return -1;
	if (!is_block_device(target))
		return 0;
	/* A discarded block may read as anything, even as it did before it was erased. */
	if (erase_edges_and_remnants(target, error) < 0)
		return -1;
	return was_blank ? 0 : flush_device(target, error);
}

static int commit_device(struct target *target, struct error *error)
{
	struct stat status;

	/*
	 * Our lock does not stop another process from renaming a file over this one. A file that
	 * was named by its descriptor may never have had a link.
	 */
	if (!is_block_device(target) && !target->place.is_descriptor &&
	    fstat(target->fd, &status) == 0 && status.st_nlink == 0)
		return fail_with(error, "%s: the file was removed or replaced while it was written",
		                 target->name);
	if (is_block_device(target) && target->is_for_disk)
		device_reread_partitions(target->fd);
	target->device.is_committed = true;
	return 0;
}

static void revert_device(struct target *target)
{
	target->device.is_committed = false;
}

static void end_device(struct target *target)
{
	struct error ignored;

	if (target->device.is_committed)
		return;
	/* The failure may have come after superblocks and partition tables were written. */
	write_device(target, 0, (char[512]){0}, 512, &ignored);
	for (size_t i = 0; i < target->held.count; i++)
		write_zeros(target,
		            (struct span){target->held.items[i].offset, target->held.items[i].size},
		            &ignored);
}

const struct target_methods DEVICE_METHODS = {
	.begin = begin_device,
	.write = write_device,
	.zero = zero_device,
	.barrier = flush_device,
	.seal = flush_device,
	.commit = commit_device,
	.revert = revert_device,
	.end = end_device,
};
