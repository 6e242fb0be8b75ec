/*
 * Extracting has four passes: directories, files, links of both kinds, and last the metadata of
 * directories from the bottom up, with all flags. Until then a new directory has mode 0700, so that
 * its owner can write to it and nobody else can.
 *
 * Only the files are written by several threads. Symlinks wait until those have ended: on a host
 * that ignores case, one could otherwise take the name that another thread is about to give a mode.
 */
#include "read/extract/extract.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/loss.h"
#include "base/workers.h"
#include "read/data_reader.h"
#include "read/extract/destination.h"
#include "read/extract/new_file.h"
#include "read/walk.h"

/* A task ends at either. Threads in one directory wait for its lock, so tasks are long. */
enum {
	TASK_ITEMS = 512,
	TASK_BYTES = 16 * 1024 * 1024,
};

struct extract_worker {
	struct data_reader reader;
	struct position position;
};

struct extraction {
	const struct extract_request *request;
	const struct inventory *inventory;
	struct destination destination;
	struct extract_worker *workers;
	struct item_list files;
	struct {
		ARRAY_OF(size_t);
	} task_ends; /* in `files` */
};

static int write_data(void *file, uint64_t offset, const void *data, size_t size,
                      struct error *error)
{
	return new_file_write(file, offset, data, size, error);
}

static int write_file(struct data_reader *reader, const struct inode *inode, struct new_file *file,
                      struct error *error)
{
	if (new_file_begin(file, error) < 0)
		return -1;
	if (S_ISREG(inode->mode) && data_reader_read(reader, inode, write_data, file, error) < 0) {
		new_file_abandon(file);
		return -1;
	}
	return new_file_finish(file, error);
}

/* Creates a file in the directory `at`. If the item is that directory, gives it its metadata. */
static int restore(struct extraction *extraction, struct data_reader *reader, int at, size_t index,
                   struct error *error)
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

	const bool is_directory = S_ISDIR(item->mode);
	struct new_file file = {.at = at,
	                        .name = is_directory ? "." : item->name,
	                        .node = &node,
	                        .atime = inode_timestamp(&inode, inode.core.atime),
	                        .may_inherit_acl = !is_directory && hosts[item->parent].stays};
	const bool failed = describe_as_node(&reader->fs, &inode, &scratch, &node, error) < 0 ||
	                    write_file(reader, &inode, &file, error) < 0;

	hosts[index].losses = file.losses;
	arena_free(&scratch);
	return failed ? -1 : 0;
}

static bool is_link(const struct inventory *inventory, size_t index)
{
	return S_ISLNK(inventory->items[index].mode) || inventory->items[index].first != index;
}

static bool is_file(const struct inventory_item *item)
{
	return !S_ISDIR(item->mode) && !S_ISLNK(item->mode);
}

static int create_item(struct extraction *extraction, struct extract_worker *worker, size_t index,
                       struct error *error)
{
	const int at =
		destination_make_room(&extraction->destination, &worker->position, index, error);

	return at < 0 ? -1 : restore(extraction, &worker->reader, at, index, error);
}

static int write_some_files(void *context, size_t task, unsigned worker, struct error *error)
{
	struct extraction *extraction = context;
	const size_t *ends = extraction->task_ends.items;

	for (size_t i = task ? ends[task - 1] : 0; i < ends[task]; i++) {
		const size_t index = extraction->files.items[i]->first;

		if (create_item(extraction, &extraction->workers[worker], index, error) < 0)
			return fail_at_destination(error, &extraction->destination, index);
	}
	return 0;
}

static int write_files(struct extraction *extraction, unsigned jobs, struct error *error)
{
	struct item_list *files = &extraction->files;
	struct monitor silent = {0};
	uint64_t bytes = 0;

	if (inventory_select(extraction->inventory, is_file, files, error) < 0)
		return -1;
	for (size_t start = 0, end = 1; end <= files->count; end++) {
		bytes += files->items[end - 1]->size;
		if (end < files->count && end - start < TASK_ITEMS && bytes < TASK_BYTES)
			continue;
		if (array_append(&extraction->task_ends, error, end) < 0)
			return -1;
		start = end;
		bytes = 0;
	}
	return run_tasks(jobs, extraction->task_ends.count, write_some_files, extraction, &silent,
	                 error);
}

static int make_link(struct extraction *extraction, struct position *of_target, size_t index,
                     struct error *error)
{
	const struct destination *destination = &extraction->destination;
	const struct inventory_item *item = &extraction->inventory->items[index];
	const struct inventory_item *first = &extraction->inventory->items[item->first];

	if (item == first)
		return create_item(extraction, extraction->workers, index, error);

	const int at =
		destination_make_room(destination, &extraction->workers->position, index, error);

	if (at < 0)
		return -1;
	if (destination->items[item->first].losses & LOST_FILE) {
		destination->items[index].losses = LOST_FILE;
		return 0;
	}

	const int from = destination_enter(destination, of_target, first->parent, error);

	if (from < 0)
		return -1;
	if (linkat(from, first->name, at, item->name, 0) < 0)
		return fail_errno(error, errno, "cannot make the hard link");
	return 0;
}

static int make_links(struct extraction *extraction, struct error *error)
{
	const struct inventory *inventory = extraction->inventory;
	struct position of_target = {0};
	int result = 0;

	for (size_t i = 0; result == 0 && i < inventory->count; i++)
		if (is_link(inventory, i) && make_link(extraction, &of_target, i, error) < 0)
			result = fail_at_destination(error, &extraction->destination, i);
	host_cursor_close(&of_target.cursor);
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

	const int at = destination_enter(&extraction->destination, &worker->position,
	                                 is_directory ? index : item->parent, error);

	if (at < 0 || (is_directory && restore(extraction, &worker->reader, at, index, error) < 0))
		return -1;
	if (item->flags)
		host->losses |= set_file_flags(at, is_directory ? "." : item->name, item->mode,
		                               item->flags);
	return 0;
}

static int run_passes(struct extraction *extraction, struct error *error)
{
	const struct extract_request *request = extraction->request;

	if (destination_prepare(&extraction->destination, &extraction->workers->position,
	                        request->overwrites, error) < 0 ||
	    write_files(extraction, request->jobs, error) < 0 || make_links(extraction, error) < 0)
		return -1;
	for (size_t i = extraction->inventory->count; i-- > 0;)
		if (finish_item(extraction, i, error) < 0)
			return fail_at_destination(error, &extraction->destination, i);
	return 0;
}

static int fill_destination(struct extraction *extraction, struct error *error)
{
	struct error later;
	const bool failed = run_passes(extraction, error) < 0;
	const int closed = destination_close_up(
		&extraction->destination, &extraction->workers->position, failed ? &later : error);

	return failed ? -1 : closed;
}

static const struct loss_kind {
	enum file_loss bit;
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
		fill_destination(&extraction, error) < 0 || report_losses(&extraction, error) < 0;

	for (unsigned i = 0; i < request->jobs; i++) {
		data_reader_free(&extraction.workers[i].reader);
		host_cursor_close(&extraction.workers[i].position.cursor);
	}
	destination_free(&extraction.destination);
	free(extraction.workers);
	free(extraction.files.items);
	free(extraction.task_ends.items);
	return failed ? -1 : 0;
}
