/*
 * The parallel walk of a host directory. It builds a tree of its own, with no lock but the one on
 * the stack of tasks: each worker has an arena, and each entry belongs to one task.
 */
#pragma once

#include "source/directory/directory.h"
#include "source/host_node.h"

/* Lists a directory or, for a large one that is listed already, examines some of its entries. */
struct walk_task {
	const struct listed_directory *directory;
	struct node *node;
	struct node *earlier; /* the directory of earlier sources that it merges with, or NULL */
	bool is_redirected;   /* by one of their symlinks, so its path in the image is another */
	dev_t device;
	ino_t inode;
	uint32_t depth;
	uint32_t first;
	uint32_t count; /* 0 to list it */
};

struct task_list {
	ARRAY_OF(struct walk_task);
};

/* A name of a file that has several. */
struct linked_name {
	uint64_t inode;
	uint64_t version;
	struct entry *entry;
};

struct link_list {
	ARRAY_OF(struct linked_name);
};

/* What the workers share. */
struct host_walk {
	struct source_context *context;
	const char *prefix; /* a path that leads to the source, or NULL */
	bool has_proc;      /* /proc/self/fd leads to open directories */
	dev_t device;
	_Atomic uint64_t listed;
	pthread_mutex_t lock; /* guards the four below */
	pthread_cond_t changed;
	struct task_list tasks;
	unsigned busy_workers;
	bool failed;

	struct walker *walkers;
};

struct directory_path {
	ARRAY_OF(char);
};

/* What each worker has for itself. */
struct walker {
	struct host_walk *walk;
	struct arena arena;
	struct host_cursor cursor;
	struct xattr_buffers xattrs;
	struct task_list found; /* new tasks that are not on the stack yet */
	struct link_list links;
	/* Each is that of the directory at hand and a slash, with room for a name after it. */
	struct directory_path host_path;
	struct directory_path image_path;
	struct {
		ARRAY_OF(struct entry);
	} listing;
	char *raw_entries;
};

/* Makes the node of the source's root, and adds the task that lists it to `found`. */
struct node *walker_root(struct walker *walker, const struct listed_directory *root,
                         struct error *error);

/* Gives the task's directory its sorted entries, without nodes. */
int walker_list(struct walker *walker, const struct walk_task *task, struct error *error);

/* Gives the task's entries their nodes, and adds a task to `found` for each subdirectory. */
int walker_examine(struct walker *walker, const struct walk_task *task, struct error *error);
