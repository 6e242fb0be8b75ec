/* One image on its way through the stages: what the user asked for, and what has been done. */
#pragma once

#include "xfspack.h"

#include "disk/disk.h"
#include "geometry/mkfs/options.h"
#include "output/transfer.h"
#include "plan/layout.h"
#include "rules/rules.h"
#include "source/image/image.h"
#include "source/source.h"
#include "tree/set_aside.h"

struct source_list {
	ARRAY_OF(struct source);
};

/* A file that the build reads, as a source or for a rule. It must not be an output too. */
struct input_file {
	const char *name;
	uint64_t identity; /* of a descriptor, or 0 if the name is a path */
};

/* What the image is called, and how its data is stored. */
struct image_options {
	const char *base; /* the path of the image to update, or NULL */
	bool has_label;
	char label[LABEL_SIZE + 1];
	bool has_uuid;
	struct uuid uuid;
	bool has_free;
	uint64_t free_bytes;
	double free_percent;
	bool never_sparse;
	bool dedupe;
};

/* Zeroed, it asks for the defaults. */
struct output_options {
	enum xfspack_format format;
	bool has_format; /* otherwise a file's suffix chooses */
	struct compression_choice compression;
	char *bmap;
	char *verity;
	struct disk_part part;
	bool in_place;
	bool force;
	bool never_discard;
	bool sync;
	bool never_flush_on_replace;
};

/* What the last plan or write has made of those options. */
struct delivery {
	enum xfspack_format format;
	uint64_t size; /* of the output, or 0 until it is written */
};

struct loaded_tree {
	bool was_tried;
	struct error failure; /* a pipe cannot be read twice, so a failure to load is final */
	struct tree tree;
	const char *oci_config; /* of the last container image, in the tree's arena; or NULL */
	struct absent_entries left_out; /* the outputs of the last plan */
};

/* A bare filesystem has the layout, and a disk the partitions. */
struct planned_image {
	struct layout layout;
	struct root_hash root_hash; /* once it is written with verity */
	struct disk disk;
	struct described_part *parts;
	char uuid[sizeof("01234567-89ab-cdef-0123-456789abcdef")]; /* empty while it is not known */
};

/* What has been asked for the source that is yet to be added. */
struct next_source {
	const char *destination;
	struct source_rules rules;
};

/* See build/first_image.h. */
struct first_image {
	bool was_probed;
	bool is_root;         /* the first source is an image, and has no --to */
	struct error failure; /* why it may have been taken for none */
	struct image_facts facts;
	struct geometry model;
};

struct build {
	struct source_list sources;
	struct next_source next_source;
	struct source_options source_options;
	const char *spool_directory; /* for when the output's directory will not do */
	const char *oci_config_path; /* in the image, normalized; or NULL */
	struct rules rules;
	struct {
		ARRAY_OF(struct input_file);
	} input_files;
	struct geometry_options geometry;
	struct image_options image;
	struct disk_options disk;
	struct output_options output;
	unsigned jobs; /* at least 1 */
	struct monitor monitor;

	struct first_image first_image;
	struct loaded_tree loaded;
	struct planned_image *planned; /* or NULL */
	struct base_image *base;       /* of that plan, or NULL */
	struct delivery delivery;
};

/* Sets the defaults. */
void build_init(struct build *build);
void build_free(struct build *build);

void build_drop_plan(struct build *build);

/* Fails if an option is waiting for a source. */
int build_refuse_next_source(const struct build *build, struct error *error);
