/*
 * Extracting has four passes: directories, files, links of both kinds, and last the metadata of
 * directories from the bottom up, with all flags. Until then a new directory has mode 0700, so that
 * its owner can write to it and nobody else can.
 *
 * Only the files are written by several threads, each of which has its own working directory.
 * Symlinks wait until those have ended: on a host that ignores case, one could otherwise take the
 * name that another thread is about to give a mode.
 */
#include "read/extract/extract.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "archive/disk_metadata.h"
#include "base/loss.h"
#include "base/workers.h"
#include "host/own_directory.h"
#include "read/data_reader.h"
#include "read/extract/destination.h"
#include "read/walk.h"

/* A task ends at either. Threads in one directory wait for its lock, so tasks are long. */
enum {
	TASK_ITEMS = 512,
	TASK_BYTES = 16 * 1024 * 1024,
};

struct extract_worker {
	struct data_reader reader;
	struct position position;
	bool is_detached;
};

struct extraction {
	const struct extract_request *request;
	const struct inventory *inventory;
	struct destination destination;
	struct extract_worker *workers;
	struct {
		ARRAY_OF(size_t);
	} task_ends;
};

static int write_data(void *writer, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	return disk_writer_write(writer, offset, data, size, error);
}

static int write_file(struct data_reader *reader, struct disk_writer *writer,
                      const struct inode *inode, struct disk_file *file, struct error *error)
{
	if (disk_writer_begin(writer, file, error) < 0 ||
	    (S_ISREG(inode->mode) &&
	     data_reader_read(reader, inode, write_data, writer, error) < 0))
		return -1;
	return disk_writer_finish(writer, file, error);
}

/* Creates a file in the working directory, or without a writer finishes that directory itself. */
static int restore(struct extraction *extraction, struct data_reader *reader,
                   struct disk_writer *writer, size_t index, struct error *error)
{
	const struct inventory_item *item = &extraction->inventory->items[index];
	struct host_item *hosts = extraction->destination.items;
	struct arena scratch = {0};
	struct inode inode;
	struct node node;

	if (inode_read(&reader->fs, item->inode, &inode, error) < 0)
		return -1;
	if (inode.mode != item->mode)
		return fail_with(error, "the image changed while it was being read");

	struct disk_file file = {.name = writer ? item->name : ".",
	                         .node = &node,
	                         .atime = inode_timestamp(&inode, inode.core.atime),
	                         .may_inherit_acl = writer && hosts[item->parent].stays};
	const bool failed = describe_as_node(&reader->fs, &inode, &scratch, &node, error) < 0 ||
	                    (writer ? write_file(reader, writer, &inode, &file, error)
	                            : disk_finish_directory(&file, error)) < 0;

	hosts[index].losses = file.losses;
	arena_free(&scratch);
	return failed ? -1 : 0;
}

static bool is_link(const struct inventory *inventory, size_t index)
{
	return S_ISLNK(inventory->items[index].mode) || inventory->items[index].first != index;
}

static bool is_file(const struct inventory *inventory, size_t index)
{
	return !S_ISDIR(inventory->items[index].mode) && !is_link(inventory, index);
}

static int write_some_files(void *context, size_t task, unsigned number, struct error *error)
{
	struct extraction *extraction = context;
	const struct destination *destination = &extraction->destination;
	struct extract_worker *worker = &extraction->workers[number];
	const size_t *ends = extraction->task_ends.items;

	if (number > 0 && !worker->is_detached && !detach_working_directory())
		return fail_errno(error, errno, "cannot give a thread its own working directory");
	worker->is_detached = true;

	struct disk_writer *writer = disk_writer_open(error);
	int result = writer ? 0 : -1;

	for (size_t i = task ? ends[task - 1] : 0; result == 0 && i < ends[task]; i++)
		if (is_file(extraction->inventory, i) &&
		    (destination_make_room(destination, &worker->position, i, error) < 0 ||
		     restore(extraction, &worker->reader, writer, i, error) < 0))
			result = fail_at_destination(error, destination, i);
	disk_writer_free(writer);
	return result;
}

static int write_files(struct extraction *extraction, unsigned jobs, struct error *error)
{
	const struct inventory *inventory = extraction->inventory;
	struct monitor silent = {0};
	uint64_t bytes = 0;

	for (size_t start = 0, end = 1; end <= inventory->count; end++) {
		if (is_file(inventory, end - 1))
			bytes += inventory->items[end - 1].size;
		if (end < inventory->count && end - start < TASK_ITEMS && bytes < TASK_BYTES)
			continue;
		if (array_append(&extraction->task_ends, error, end) < 0)
			return -1;
		start = end;
		bytes = 0;
	}
	return run_tasks(jobs, extraction->task_ends.count, write_some_files, extraction, &silent,
	                 error);
}

static int make_link(struct extraction *extraction, struct disk_writer *writer,
                     struct host_cursor *cursor, size_t index, struct error *error)
{
	const struct destination *destination = &extraction->destination;
	const struct inventory_item *item = &extraction->inventory->items[index];
	const struct inventory_item *first = &extraction->inventory->items[item->first];

	if (destination_make_room(destination, &extraction->workers->position, index, error) < 0)
		return -1;
	if (item == first)
		return restore(extraction, &extraction->workers->reader, writer, index, error);
	if (destination->items[item->first].losses & LOST_FILE) {
		destination->items[index].losses = LOST_FILE;
		return 0;
	}

	const int fd = destination_reach(destination, cursor, first->parent, error);

	if (fd < 0)
		return -1;
	if (linkat(fd, first->name, AT_FDCWD, item->name, 0) < 0)
		return fail_errno(error, errno, "cannot make the hard link");
	return 0;
}

static int make_links(struct extraction *extraction, struct error *error)
{
	const struct inventory *inventory = extraction->inventory;
	struct host_cursor cursor = {0};
	struct disk_writer *writer = disk_writer_open(error);
	int result = writer ? 0 : -1;

	for (size_t i = 0; result == 0 && i < inventory->count; i++)
		if (is_link(inventory, i) && make_link(extraction, writer, &cursor, i, error) < 0)
			result = fail_at_destination(error, &extraction->destination, i);
	disk_writer_free(writer);
	host_cursor_close(&cursor);
	return result;
}

static int finish_item(struct extraction *extraction, size_t index, struct error *error)
{
	const struct inventory_item *item = &extraction->inventory->items[index];
	struct host_item *host = &extraction->destination.items[index];
	struct extract_worker *worker = extraction->workers;
	const bool is_directory = S_ISDIR(item->mode);

	if (is_directory ? host->stays : !item->flags || item->first != index)
		return 0;
	if (destination_enter(&extraction->destination, &worker->position,
	                      is_directory ? index : item->parent, error) < 0 ||
	    (is_directory && restore(extraction, &worker->reader, NULL, index, error) < 0))
		return -1;
	if (item->flags)
		host->losses |=
			disk_set_flags(is_directory ? "." : item->name, item->mode, item->flags);
	return 0;
}

static int run_passes(void *context, bool is_detached, struct error *error)
{
	struct extraction *extraction = context;
	const struct extract_request *request = extraction->request;

	if (destination_prepare(&extraction->destination, &extraction->workers->position,
	                        request->overwrites, error) < 0 ||
	    write_files(extraction, is_detached ? request->jobs : 1, error) < 0 ||
	    make_links(extraction, error) < 0)
		return -1;
	for (size_t i = extraction->inventory->count; i-- > 0;)
		if (finish_item(extraction, i, error) < 0)
			return fail_at_destination(error, &extraction->destination, i);
	return 0;
}

static const struct loss_kind {
	enum disk_loss bit;
	const char *subject;
	const char *verb;
} LOSS_KINDS[] = {
	{LOST_FILE, "devices and other special files that cannot be created here", "left out"},
	{LOST_OWNER, "owners that cannot be set here", "replaced"},
	{LOST_SET_ID, "setuid and setgid bits of files with a replaced owner", "cleared"},
	{LOST_MODE, "modes that cannot be set here", "changed"},
	{LOST_XATTRS, "the xattrs of files that cannot have them here", "dropped"},
	{LOST_ACL, "ACLs that cannot be set here", "dropped with the access that they give"},
	{LOST_TIME, "times that cannot be set here", "changed"},
	{LOST_FLAGS, "file flags that cannot be set here", "dropped"},
};

static int report_loss(const struct extraction *extraction, const struct loss_kind *kind,
                       struct path_buffer *example, struct error *error)
{
	struct loss loss = {0};

	for (size_t i = 0; i < extraction->inventory->count; i++) {
		if (!(extraction->destination.items[i].losses & kind->bit))
			continue;
		if (loss.count == 0 && inventory_path(extraction->inventory, i, example, error) < 0)
			return -1;
		loss_add(&loss, "%s", example->items);
	}
	return loss_report(&loss, kind->subject, kind->verb, extraction->request->monitor, error);
}

static int report_losses(const struct extraction *extraction, struct error *error)
{
	struct path_buffer example = {0};
	int result = 0;

	for (size_t i = 0; result == 0 && i < COUNT_OF(LOSS_KINDS); i++)
		result = report_loss(extraction, &LOSS_KINDS[i], &example, error);
	free(example.items);
	return result;
}

int extract_files(struct filesystem *fs, const struct inventory *inventory,
                  const struct extract_request *request, struct error *error)
{
	struct extraction extraction = {
		.request = request,
		.inventory = inventory,
		.destination = {.inventory = inventory},
		.workers = allocate_zeroed(request->jobs, sizeof(struct extract_worker), error)};

	if (!extraction.workers)
		return -1;
	for (unsigned i = 0; i < request->jobs; i++)
		extraction.workers[i].reader.fs = *fs;

	const bool failed =
		destination_open(&extraction.destination, request->directory, error) < 0 ||
		run_in_own_directory(run_passes, &extraction, request->may_change_directory,
	                             error) < 0 ||
		report_losses(&extraction, error) < 0;

	for (unsigned i = 0; i < request->jobs; i++) {
		data_reader_free(&extraction.workers[i].reader);
		host_cursor_close(&extraction.workers[i].position.cursor);
	}
	destination_free(&extraction.destination);
	free(extraction.workers);
	free(extraction.task_ends.items);
	return failed ? -1 : 0;
}
