/*
 * libxfspack builds XFS images from directories, archives and container images, and reads them.
 *
 * A function that returns int gives 0, or -1 with the cause in xfspack_error(). The library has no
 * global state; it never prints, exits or reads the environment (libxfspack(3) names what
 * libarchive and libselinux do). It handles no signals: to clean up after one, cancel from the
 * progress callback. A handle serves one thread at a time.
 */
#ifndef XFSPACK_H
#define XFSPACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define XFSPACK_VERSION "0.2.0"

/* The version of the library that is running. */
const char *xfspack_version(void);

/* The handle */

/* One image to be built: its sources, its options and, later, its plan. */
typedef struct xfspack xfspack;

enum xfspack_error_code {
	XFSPACK_ERROR_NONE,
	XFSPACK_ERROR_FAILED,
	XFSPACK_ERROR_USAGE,     /* an argument or a combination of options is wrong */
	XFSPACK_ERROR_TOO_SMALL, /* the image needs a larger size */
	XFSPACK_ERROR_MEMORY,
	XFSPACK_ERROR_CANCELLED,
};

/* NULL if memory ran out. Every function accepts that NULL, and fails with "out of memory". */
xfspack *xfspack_new(void);
void xfspack_free(xfspack *image);

/* The last failure: one line of valid UTF-8, with control characters escaped. */
const char *xfspack_error(const xfspack *image);
enum xfspack_error_code xfspack_error_code(const xfspack *image);

/* Running */

enum xfspack_stage {
	XFSPACK_STAGE_READING,  /* counts entries; the total is 0 */
	XFSPACK_STAGE_SCANNING, /* counts files, or parts, searched for holes or compared */
	XFSPACK_STAGE_HASHING,  /* counts bytes */
	XFSPACK_STAGE_WRITING,  /* counts bytes */
};

/* Both run on the thread that called the library. A result other than 0 cancels the work. */
typedef int xfspack_progress_function(void *context, enum xfspack_stage stage, uint64_t done,
                                      uint64_t total);
typedef void xfspack_warning_function(void *context, const char *message);

int xfspack_on_progress(xfspack *image, xfspack_progress_function *function, void *context);
int xfspack_on_warning(xfspack *image, xfspack_warning_function *function, void *context);

/* Up to 64 threads; 0 means one for each processor. The image does not depend on it. */
int xfspack_set_jobs(xfspack *image, unsigned jobs);

/*
 * Sources
 *
 * These calls only take note. The first plan, write or comparison reads the sources in the order
 * of the calls, each overlaying the earlier ones, and then applies the rules. From then on, the
 * functions of this section and the next two fail with XFSPACK_ERROR_USAGE. With no source, the
 * image holds an empty root directory.
 */

/*
 * A directory, an archive, oci:DIR[:TAG], oci-archive:FILE[:TAG] or docker-archive:FILE[:TAG].
 * A container image without its prefix is refused; dir:DIR and tar:FILE pack one as it is.
 * file:FILE is that one file, and needs xfspack_next_to().
 * An XFS image, or xfs:IMAGE[:PARTITION], is read in place. As the first source it gives the
 * defaults for the label, UUID and geometry, and xfspack_write_path() may replace it.
 * mtree:FILE is a manifest, whose paths start at the working directory when the sources are read.
 */
int xfspack_add_path(xfspack *image, const char *source);
/*
 * An archive from the descriptor's position on, or an open directory. The descriptor is
 * duplicated, so the caller may close it. `name` is for messages.
 */
int xfspack_add_fd(xfspack *image, int fd, const char *name);
/* A protofile of mkfs.xfs. */
int xfspack_add_protofile(xfspack *image, const char *path, bool slashes_are_spaces);

/*
 * These apply to the next call of the three functions above, and to no other source. An entry from
 * memory, a plan or a write in its place fails with XFSPACK_ERROR_USAGE.
 */

/* Puts the source's root, or the file, at this path. Missing parents are implied. */
int xfspack_next_to(xfspack *image, const char *path);
/* "USER:GROUP", "USER" or ":GROUP", in numbers or in names from the image's own accounts. */
int xfspack_next_chown(xfspack *image, const char *owner);
/* As chmod -R: "644" or "u=rwX,go=rX". Symlinks are left alone. */
int xfspack_next_chmod(xfspack *image, const char *mode);

/* Whether it is an error, and not a warning, when data would be dropped or changed. */
int xfspack_set_strict(xfspack *image, bool strict);

/* OS/ARCH[/VARIANT] picks one image out of a container index. */
int xfspack_set_platform(xfspack *image, const char *platform);
/*
 * Stores the configuration of the last container image at this path in the image. Planning fails
 * if no source is a container image.
 */
int xfspack_set_oci_config(xfspack *image, const char *path);
/* Whether .wh. members of plain archives delete, as they do in container layers. */
int xfspack_set_whiteouts(xfspack *image, bool whiteouts);
/* Whether a tar may lack its end marker, though it may then have been cut short. */
int xfspack_set_allow_unterminated(xfspack *image, bool allow);
/*
 * Fallback directory for the temporary copy of piped or compressed input. File contexts that need
 * converting are copied there too. The default is /tmp.
 */
int xfspack_set_spool_directory(xfspack *image, const char *directory);

/* The most entries that the sources may list. The default is 50 million. */
int xfspack_set_max_entries(xfspack *image, uint64_t entries);
/* The most bytes of file data that archives may store. The default is 1 TiB. */
int xfspack_set_max_input(xfspack *image, uint64_t bytes);

/*
 * Entries from memory
 *
 * They take their turn among the sources, and act like the members of an archive: missing parents
 * are implied, and a later entry replaces an earlier one. All arguments are copied. A new entry
 * belongs to 0:0 and has the time of implied directories. `permissions` is at most 07777.
 */

enum xfspack_special {
	XFSPACK_SPECIAL_CHARACTER_DEVICE,
	XFSPACK_SPECIAL_BLOCK_DEVICE,
	XFSPACK_SPECIAL_FIFO,
	XFSPACK_SPECIAL_SOCKET,
};

/* With NULL as the data, the file holds `size` zeros. */
int xfspack_add_file(xfspack *image, const char *path, unsigned permissions, const void *data,
                     uint64_t size);

/*
 * Fills the buffer with `size` bytes of a file from `offset` on and returns 0, or else fails the
 * work and may set errno. Calls come from several threads at once, in any order, and may repeat.
 * The same range must give the same bytes each time.
 */
typedef int xfspack_read_function(void *context, uint64_t offset, void *buffer, size_t size);

/* A file whose data the function supplies while the image is planned, written or compared. */
int xfspack_add_file_callback(xfspack *image, const char *path, unsigned permissions, uint64_t size,
                              xfspack_read_function *function, void *context);

int xfspack_add_directory(xfspack *image, const char *path, unsigned permissions);
int xfspack_add_symlink(xfspack *image, const char *path, const char *target);
/* One more name for `existing`, which an earlier entry or source gave. */
int xfspack_add_hard_link(xfspack *image, const char *path, const char *existing);
/* The numbers are 0 for a FIFO or a socket. */
int xfspack_add_special(xfspack *image, const char *path, unsigned permissions,
                        enum xfspack_special type, uint32_t major, uint32_t minor);

/* These change what an earlier entry or source put at the path. A symlink is not followed. */
int xfspack_change_permissions(xfspack *image, const char *path, unsigned permissions);
int xfspack_change_owner(xfspack *image, const char *path, uint32_t uid, uint32_t gid);
int xfspack_change_mtime(xfspack *image, const char *path, int64_t seconds, uint32_t nanoseconds);
/* Name and value are those of setxattr(2), for ACLs and capabilities too. */
int xfspack_change_xattr(xfspack *image, const char *path, const char *name, const void *value,
                         size_t size);

/*
 * Rules
 *
 * They apply to all sources alike, in the order in which they stand here.
 */

/* Whether directory sources leave out what lies below their mount points. */
int xfspack_set_one_file_system(xfspack *image, bool one_file_system);
/* Makes this directory of the sources the root of the image. */
int xfspack_set_subdir(xfspack *image, const char *path);

/*
 * Leaves out what matches, with all below it. A pattern that begins with / or ./ matches paths
 * from the image's root, and another one from any directory. * ? and [...] match within a name,
 * and a component ** matches any number of names. A slash at the end asks for a directory.
 */
int xfspack_exclude(xfspack *image, const char *pattern);
/* Reads patterns from a text file, one on each line. */
int xfspack_exclude_from(xfspack *image, const char *path);
/* Leaves out the xattrs whose whole name matches. */
int xfspack_exclude_xattr(xfspack *image, const char *pattern);

/* Whether owners, modes and devices come from the xattrs of rootless umoci and podman. */
int xfspack_set_xattr_owners(xfspack *image, bool xattr_owners);
/* Maps `count` user and group ids. Calls add up, and an id that none covers is then an error. */
int xfspack_add_id_map(xfspack *image, uint32_t from, uint32_t to, uint32_t count);
/* Gives every entry of the sources this owner, unless xfspack_next_chown() gave it another. */
int xfspack_set_owner(xfspack *image, uint32_t uid, uint32_t gid);
/* Adds and changes entries by a table in the format of makedevs. Tables apply in order. */
int xfspack_add_device_table(xfspack *image, const char *path);
/* Adds to every user and group id, also in ACLs and capabilities. It may be negative. */
int xfspack_set_id_offset(xfspack *image, int64_t offset);
/* Labels every entry for SELinux by a file_contexts file. */
int xfspack_set_file_contexts(xfspack *image, const char *path);

/* Gives every entry this time. The two functions below then have no effect. */
int xfspack_set_mtime(xfspack *image, int64_t seconds, uint32_t nanoseconds);
/* Lowers later times to this one, which implied directories get too. */
int xfspack_set_source_date_epoch(xfspack *image, int64_t seconds);
/* The time of entries that no source gives one, unless there is an epoch. The default is 0. */
int xfspack_set_implied_time(xfspack *image, int64_t seconds, uint32_t nanoseconds);

/* Geometry and features */

/* The size of the filesystem. 0, the default, asks for the destination's or else the smallest. */
int xfspack_set_size(xfspack *image, uint64_t bytes);
/* Suits the allocation groups and the log to a size that the filesystem will be grown to. */
int xfspack_set_grow_to(xfspack *image, uint64_t bytes);
/* Keeps to the features that "linux-X.Y" or "grub-X.YY" accepts. Calls add up. */
int xfspack_add_compat(xfspack *image, const char *reader);

/*
 * Takes an option of mkfs.xfs, as in xfspack_add_geometry(image, 'd', "su=64k,sw=4"). The letters
 * are b, c, d, i, l, m, n, r and s, and p under mkfs.xfs's rules. Calls add up, and each
 * sub-option may be given once. Combinations are checked when the image is planned.
 */
int xfspack_add_geometry(xfspack *image, char letter, const char *suboptions);
/* What was given for a sub-option, or NULL. A switch reads "0" or "1". */
const char *xfspack_geometry_option(const xfspack *image, char letter, const char *name);

enum xfspack_rules {
	XFSPACK_RULES_BUILD,            /* the default: from 32 MiB, and only what is safe */
	XFSPACK_RULES_MKFS,             /* the choices and refusals of mkfs.xfs 6.1 */
	XFSPACK_RULES_MKFS_UNSUPPORTED, /* the same without its least sizes, and with one AG too */
};

/* Set them before the geometry options, whose syntax is stricter under mkfs.xfs's rules. */
int xfspack_set_rules(xfspack *image, enum xfspack_rules rules);

/*
 * Lists the geometry of the last plan or write: returns the name of field number `index` and sets
 * *value, or returns NULL after the last. Sizes are in bytes unless the name says otherwise,
 * and features are 0 or 1.
 */
const char *xfspack_geometry_field(const xfspack *image, size_t index, uint64_t *value);
/* The field with this name, such as "ag_count", or 0 if there is none. */
uint64_t xfspack_geometry_value(const xfspack *image, const char *name);

/* Identity and data */

/*
 * Makes the image an update of the one at this path, which gives the geometry, the size, the UUID
 * and the label, and the place of all that is unchanged. NULL, the default, for none.
 */
int xfspack_set_base(xfspack *image, const char *path);
/* At most 12 bytes. NULL for the default: that of the base or of an image source, or else none. */
int xfspack_set_label(xfspack *image, const char *label);
/* A UUID as text, or "random". NULL for the default: likewise, or else derived from the content. */
int xfspack_set_uuid(xfspack *image, const char *uuid);

/* Leaves at least this much writable space, in bytes or as a share of the image below 100. */
int xfspack_set_free_bytes(xfspack *image, uint64_t bytes);
int xfspack_set_free_percent(xfspack *image, double percent);

/* Whether runs of zeros become holes. On by default. */
int xfspack_set_sparse(xfspack *image, bool sparse);
/* Whether identical files share their blocks, which needs reflink. Off by default. */
int xfspack_set_dedupe(xfspack *image, bool dedupe);
/* Whether the log is stamped throughout, or else zeroed. On by default. */
int xfspack_set_log_stamped(xfspack *image, bool stamped);

/*
 * Disks
 *
 * After any of these calls, the image is a GPT disk and not a bare filesystem. Like sources, they
 * must come before the first plan or write. The size and the UUID are then the disk's, the label is
 * the root's, the size to grow to is the last partition's, and the other options apply to each.
 */

/* With no partition added, it has an ESP if /efi or /boot/efi holds files, and then the root. */
int xfspack_set_disk(xfspack *image, bool disk);
/* Takes WHAT[,KEY=VALUE]... as --part does, such as "/var,free=1G" or "image:u-boot.bin". */
int xfspack_add_part(xfspack *image, const char *part);
/* Such as "x86-64" or "aarch64". The partition types of / and /usr depend on it. */
int xfspack_set_arch(xfspack *image, const char *arch);
/* Fills the first 440 bytes from a file of at most that size, or from a whole boot sector. */
int xfspack_set_boot_code(xfspack *image, const char *path);
/* 512 or 4096. The default is the device's, or else 512. */
int xfspack_set_disk_sector_size(xfspack *image, uint32_t bytes);

/* Output */

enum xfspack_format {
	XFSPACK_FORMAT_RAW,
	XFSPACK_FORMAT_QCOW2, /* version 3, with only the clusters in use */
	XFSPACK_FORMAT_VHD,   /* fixed, in whole MiB */
	XFSPACK_FORMAT_VMDK,  /* stream-optimised */
	XFSPACK_FORMAT_SIMG,  /* Android sparse */
	XFSPACK_FORMAT_ZSTD,  /* raw, in seekable zstd */
};

enum xfspack_compression {
	XFSPACK_COMPRESSION_DEFAULT, /* none, unless the format always has one */
	XFSPACK_COMPRESSION_ZLIB,    /* for qcow2 and VMDK; levels 1 to 9 */
	XFSPACK_COMPRESSION_ZSTD,    /* for qcow2 and zstd; levels 1 to 22 */
};

/* The name that --format takes. Formats count from 0 without gaps; past the last, it is NULL. */
const char *xfspack_format_name(enum xfspack_format format);

/*
 * Unless this is called, the suffix of a file that xfspack_write_path() creates or replaces picks
 * the format, and one such as .xz or .vhdx is refused. All other output is raw.
 */
int xfspack_set_format(xfspack *image, enum xfspack_format format);
/* Level 0 is the default. Planning or writing fails if the format does not take the method. */
int xfspack_set_compression(xfspack *image, enum xfspack_compression method, int level);
/* Also writes a block map for bmaptool, for a raw or zstd file or stream. NULL means none. */
int xfspack_set_bmap(xfspack *image, const char *path);
/* Also writes a dm-verity hash tree, to a file or a device. NULL means none. */
int xfspack_set_verity(xfspack *image, const char *path);

/*
 * Writes into an existing disk image or device, at a multiple of 512 bytes or in a GPT or MBR
 * partition, and touches nothing else. Partitions count from 1; 0 means none.
 */
int xfspack_set_offset(xfspack *image, uint64_t offset);
int xfspack_set_partition(xfspack *image, unsigned number);

/*
 * Treats a file like a device, as mkfs.xfs does: it must exist, gives the size, and is written
 * where it is. The geometry option "-d file" creates or empties it instead. Off by default.
 */
int xfspack_set_in_place(xfspack *image, bool in_place);
/*
 * Whether to write in place over a filesystem, a partition or its table, and to replace a file that
 * is partitioned or that a virtual machine or loop device writes to. Off by default.
 */
int xfspack_set_force(xfspack *image, bool force);
/* Whether a device, or a range of a disk image, is discarded first. On by default. */
int xfspack_set_discard(xfspack *image, bool discard);
/* Whether a file is on stable storage when the write returns. A device always is. */
int xfspack_set_sync(xfspack *image, bool sync);
/*
 * Whether a file is flushed before it replaces another, so that a power cut leaves one of the two.
 * On by default. xfspack_set_sync() flushes in any case.
 */
int xfspack_set_flush_on_replace(xfspack *image, bool flush);

/* Reads the sources and plans the image, which gives its figures and geometry. Writes nothing. */
int xfspack_plan(xfspack *image);
/* Likewise, with the size, topology and refusals that xfspack_write_path() would meet. */
int xfspack_plan_path(xfspack *image, const char *path);

/*
 * A file is created or replaced atomically, a block device is written in place, and a FIFO or
 * character device receives a stream. A terminal is refused.
 */
int xfspack_write_path(xfspack *image, const char *path);
/* Streams from the descriptor's position, and leaves it open. A closed pipe raises SIGPIPE. */
int xfspack_write_fd(xfspack *image, int fd);

/*
 * Takes all of the image's next bytes and returns 0, or else fails the write and may set errno.
 * Calls come one at a time, but from any of the library's threads.
 */
typedef int xfspack_write_function(void *context, const void *data, size_t size);

int xfspack_write_callback(xfspack *image, xfspack_write_function *function, void *context);

/* Results */

enum xfspack_figure {
	XFSPACK_FIGURE_SIZE,        /* of the filesystem, in bytes */
	XFSPACK_FIGURE_USED,        /* bytes in use, with the log and all metadata */
	XFSPACK_FIGURE_FREE,        /* bytes that can be written, after the kernel's reserves */
	XFSPACK_FIGURE_ENTRIES,     /* names, the root included */
	XFSPACK_FIGURE_INODES,      /* files, directories and the like */
	XFSPACK_FIGURE_DATA,        /* bytes in the blocks of regular files */
	XFSPACK_FIGURE_INODE_AREA,  /* bytes in inode chunks */
	XFSPACK_FIGURE_SAVED,       /* bytes that identical files share */
	XFSPACK_FIGURE_OUTPUT_SIZE, /* of the file or stream in its format; 0 until it is written */
};

/*
 * A figure of the last plan or write, or 0 before it. For a disk, the size is the disk's, and the
 * others are sums over its XFS partitions.
 */
uint64_t xfspack_figure(const xfspack *image, enum xfspack_figure figure);
/* The format of the last plan or write, which a suffix may have picked. */
enum xfspack_format xfspack_output_format(const xfspack *image);
/* The UUID as text. A derived one is known only after writing, and NULL until then. */
const char *xfspack_uuid(const xfspack *image);
/* The configuration of the last container image, as one line of JSON in ASCII; or NULL. */
const char *xfspack_oci_config(const xfspack *image);
/* In hex, after writing with xfspack_set_verity(); or else NULL. */
const char *xfspack_root_hash(const xfspack *image);

/* A partition of a planned disk. The library may add members at the end. */
struct xfspack_part {
	uint64_t offset; /* in bytes */
	uint64_t size;
	uint64_t free;       /* writable bytes in its filesystem */
	const char *content; /* "xfs", "vfat", "image", "empty" or "verity" */
	const char *path;    /* the mount point or the ready image, or NULL */
	const char *type;    /* a name, or else a GUID */
	const char *label;
	/* These are NULL if it has none, or if they are derived and the disk is not yet written. */
	const char *uuid;
	const char *partuuid;
	const char *root_hash;
};

/* Counts from 0, and gives NULL after the last. It lasts until the next plan or write. */
const struct xfspack_part *xfspack_part_at(const xfspack *image, size_t index);

/* Text */

/*
 * Copies bytes with control characters and invalid UTF-8 as \xNN, for a terminal. Like snprintf(),
 * returns the length of the whole result.
 */
size_t xfspack_escape(char *out, size_t room, const char *bytes, size_t length);
/* Writes a size such as "1.5 GiB", rounded up, and returns `out`. */
char *xfspack_format_size(char out[24], uint64_t bytes);
/*
 * Parses a size such as "4096", "512M" or "1.5 GiB". Units are powers of 1024, and a fraction of a
 * byte rounds up. A size past 64 bits gives UINT64_MAX. Returns 0, or -1 if the text is no size.
 */
int xfspack_parse_size(const char *text, uint64_t *bytes);
/* Parses "10%" or "2.5%" in any locale. Returns 0, or -1 if the text is no percentage. */
int xfspack_parse_percent(const char *text, double *percent);
/*
 * Parses seconds since 1970, such as "1700000000" or "@-1.5", or an ISO 8601 date, which is in UTC
 * unless it names a zone. Returns 0, or -1 if the text is no time.
 */
int xfspack_parse_time(const char *text, int64_t *seconds, uint32_t *nanoseconds);

/*
 * Reading
 *
 * A reader reads any XFS version 5 filesystem, and never writes to it. The image is untrusted:
 * damage gives an error. If the log is dirty or damaged, only xfspack_reader_summary() and
 * xfspack_reader_verify() read the image; the others fail. The structures below belong to the
 * library, which may add members at their ends. A structure passed to a callback is valid until the
 * callback returns. A callback cancels the work by returning a value other than 0.
 */

typedef struct xfspack_reader xfspack_reader;

/*
 * Returns NULL if memory ran out. Every function accepts a NULL reader, and then fails with "out of
 * memory".
 */
xfspack_reader *xfspack_reader_new(void);
void xfspack_reader_free(xfspack_reader *reader);

const char *xfspack_reader_error(const xfspack_reader *reader);
enum xfspack_error_code xfspack_reader_error_code(const xfspack_reader *reader);

/*
 * To read a filesystem inside a disk image, call one of these before opening. Partitions are
 * numbered as in fdisk. By default, a partitioned disk stands for its only XFS partition.
 */
int xfspack_reader_set_offset(xfspack_reader *reader, uint64_t bytes);
int xfspack_reader_set_partition(xfspack_reader *reader, unsigned number);

/*
 * Before opening: if the disk is partitioned, and no offset or partition is set, open it as a whole
 * and no filesystem in it. It then has no summary, and serves only xfspack_reader_disk(),
 * xfspack_reader_verify() and xfspack_reader_compare_sources().
 */
int xfspack_reader_set_whole_disk(xfspack_reader *reader, bool whole);

/*
 * Opens a file or a block device in any of the output formats, which is known by its content. A
 * reader can be opened only once.
 */
int xfspack_reader_open(xfspack_reader *reader, const char *path);
/* The reader duplicates the descriptor, and may move its offset. `name` appears in messages. */
int xfspack_reader_open_fd(xfspack_reader *reader, int fd, const char *name);

/* Reading: the disk. A text is empty if the disk does not have it. */

struct xfspack_partition {
	unsigned number;
	uint64_t offset; /* in bytes, like the size */
	uint64_t size;
	const char *type;    /* a name such as "esp", or else type_id */
	const char *type_id; /* a GUID, or "0x83" in an MBR */
	const char *label;
	const char *partuuid;
	const char *content; /* "xfs", "verity", or a name of blkid(8) */
	const char *content_label;
	const char *uuid; /* of the content */
	bool is_checked;  /* by xfspack_reader_verify() */
};

struct xfspack_disk {
	const char *format; /* "raw", "qcow2" and so on */
	uint64_t size;
	const char *table; /* "gpt", "mbr" or NULL */
	const char *uuid;
	uint64_t sector_size;
	size_t partition_count;
	const struct xfspack_partition *const *partitions;
	const char *const *flaws; /* of the table; ends with NULL */
};

/* Describes the disk of any open reader. The result is valid as long as the reader, or NULL. */
const struct xfspack_disk *xfspack_reader_disk(xfspack_reader *reader);

/* Reading: the filesystem as a whole */

enum xfspack_log_state {
	XFSPACK_LOG_CLEAN,
	XFSPACK_LOG_DIRTY,
	XFSPACK_LOG_DAMAGED,
	XFSPACK_LOG_EXTERNAL, /* so its state is unknown */
	XFSPACK_LOG_COVERED,  /* not unmounted, as when frozen, but with nothing to replay */
};

/* What the superblock says. Sizes are in bytes. */
struct xfspack_summary {
	const char *label;
	const char *uuid;
	const char *const *features; /* by the names of mkfs.xfs; ends with NULL */
	const char *oldest_kernel; /* the first Linux that mounts it for writing with 4 KiB pages */
	uint64_t size;
	uint64_t block_size;
	uint64_t sector_size;
	uint64_t inode_size;
	uint64_t directory_block_size;
	uint64_t ag_count;
	uint64_t ag_size;
	uint64_t stripe_unit;
	uint64_t stripe_width;
	uint64_t log_size;
	uint64_t log_stripe_unit;
	uint64_t realtime_size;
	uint64_t realtime_extent_size;
	uint64_t inode_percent; /* the share of the space that inodes may take, 0 is unlimited */
	uint64_t root_inode;
	uint64_t inodes; /* in allocated chunks, used or free */
	uint64_t free_inodes;
	uint64_t free_size; /* before the kernel's reserves */
	enum xfspack_log_state log_state;
	const char *format; /* of the file that holds it */
};

/* The summary is valid as long as the reader. Returns NULL if no filesystem is open. */
const struct xfspack_summary *xfspack_reader_summary(const xfspack_reader *reader);

enum xfspack_use {
	XFSPACK_USE_FREE,    /* including the AGFL */
	XFSPACK_USE_HEADERS, /* AG headers and per-AG B+trees */
	XFSPACK_USE_LOG,
	XFSPACK_USE_INODES,
	XFSPACK_USE_DIRECTORIES,
	XFSPACK_USE_METADATA, /* attributes, symlinks, extent trees, quotas and realtime maps */
	XFSPACK_USE_DATA,
};

/*
 * A run of blocks in one AG. Adjacent runs with the same use are merged, except free ones, which
 * stay as the filesystem records them.
 */
struct xfspack_region {
	uint32_t start;
	uint32_t length;
	enum xfspack_use use;
};

struct xfspack_group {
	uint32_t number;
	uint32_t blocks;
	uint32_t inodes;
	uint32_t free_inodes;
	uint32_t shared_blocks;
	size_t region_count;
	const struct xfspack_region *regions; /* ascending; this structure will not grow */
};

/* The ideal counts assume one extent for each range between holes. */
struct xfspack_fragmentation {
	uint64_t files;
	uint64_t file_extents;
	uint64_t ideal_file_extents;
	uint64_t directories;
	uint64_t directory_extents;
	uint64_t ideal_directory_extents;
};

typedef int xfspack_group_function(void *context, const struct xfspack_group *group);

/*
 * Reports how space is used: reads all inodes, then calls `function`, unless it is NULL, for each
 * AG. The result is valid until the next call of this function.
 */
const struct xfspack_fragmentation *
xfspack_reader_survey(xfspack_reader *reader, xfspack_group_function *function, void *context);

/* Reading: files */

struct xfspack_time {
	int64_t seconds;
	uint32_t nanoseconds; /* after `seconds`, also before 1970 */
};

struct xfspack_file {
	uint64_t inode;
	uint32_t mode; /* type and permissions, as in stat(2) */
	uint32_t links;
	uint32_t uid;
	uint32_t gid;
	uint32_t project;
	uint32_t generation;
	uint32_t major;
	uint32_t minor;
	uint64_t size;
	uint64_t blocks; /* filesystem blocks of both forks */
	struct xfspack_time atime;
	struct xfspack_time mtime;
	struct xfspack_time ctime;
	struct xfspack_time birth_time;
	const char *target;           /* of a symlink, or NULL */
	const char *const *flags;     /* such as "immutable"; ends with NULL */
	const char *data_format;      /* "device", "inline", "extents" or "btree" */
	const char *attribute_format; /* likewise, or NULL without that fork */
	const char *directory_format; /* "short", "block", "leaf", "node" or NULL */
	uint32_t extent_size_hint;    /* in blocks */
	uint32_t cow_extent_size_hint;
};

struct xfspack_extent {
	uint64_t offset; /* in blocks of its fork */
	uint64_t block;  /* as XFS numbers it, with the AG in the high bits */
	uint32_t length;
	uint32_t ag;
	uint32_t ag_block;
	bool in_attribute_fork;
	bool is_unwritten;
	bool is_realtime; /* `block` counts from the start of that device, which has no AGs */
};

typedef int xfspack_file_function(void *context, const char *path, const struct xfspack_file *file);
typedef int xfspack_extent_function(void *context, const struct xfspack_extent *extent);
/* Names and values are those of getxattr(2), for ACLs too. */
typedef int xfspack_xattr_function(void *context, const char *name, const void *value, size_t size);

/*
 * Looks up a path from the root of the image. Symlinks resolve inside the image, and `follow` says
 * whether a symlink in the last component is followed. The result is valid until the next call of
 * this function.
 */
const struct xfspack_file *xfspack_reader_find(xfspack_reader *reader, const char *path,
                                               bool follow);

/*
 * Lists a directory in order of name, each subdirectory before its content. The paths given to
 * `function` are relative to that directory.
 */
int xfspack_reader_list(xfspack_reader *reader, const char *path, bool recursive,
                        xfspack_file_function *function, void *context);

int xfspack_reader_extents(xfspack_reader *reader, uint64_t inode,
                           xfspack_extent_function *function, void *context);
int xfspack_reader_xattrs(xfspack_reader *reader, uint64_t inode, xfspack_xattr_function *function,
                          void *context);

/* Returns the bytes read from a regular file, fewer than `size` only at its end, or -1. */
int64_t xfspack_reader_read(xfspack_reader *reader, uint64_t inode, uint64_t offset, void *buffer,
                            size_t size);

/*
 * Writes the file or directory at `path` as a pax archive. Each socket is left out with a warning.
 */
int xfspack_reader_export(xfspack_reader *reader, const char *path, int fd,
                          xfspack_warning_function *on_warning, void *context);

/*
 * Threads for surveying, exporting, extracting, manifests, verifying and comparing. 0, the default,
 * is one for each processor. No result depends on it, and callbacks run on the calling thread.
 */
int xfspack_reader_set_jobs(xfspack_reader *reader, unsigned jobs);

enum xfspack_extract_flag {
	XFSPACK_EXTRACT_OVERWRITE = 1, /* replace files that exist, but no directory */
	XFSPACK_EXTRACT_STRICT = 2,    /* fail at the end, in place of a warning */
};

/*
 * Writes the content of the directory at `path`, or the one file there, into `directory`, which is
 * made if it is missing. Nothing is written outside it. What the host does not permit is left out,
 * with one warning for each kind.
 */
int xfspack_reader_extract(xfspack_reader *reader, const char *path, const char *directory,
                           unsigned flags, xfspack_warning_function *on_warning, void *context);

#define XFSPACK_SHA256_SIZE 32

struct xfspack_manifest_entry {
	const char *path; /* such as "." or "./etc/passwd" */
	const struct xfspack_file *file;
	const uint8_t *sha256; /* of a regular file, or NULL */
	const char *hard_link; /* the first path of the same file, or NULL if this is it */
};

typedef int xfspack_manifest_function(void *context, const struct xfspack_manifest_entry *entry);

/*
 * Hashes the file at `path`, or all files below it, and then calls `function` for each path that
 * xfspack_reader_extract() would write, in order of name.
 */
int xfspack_reader_manifest(xfspack_reader *reader, const char *path,
                            xfspack_manifest_function *function, void *context);
/* Writes the same list as mtree. */
int xfspack_reader_mtree(xfspack_reader *reader, const char *path, int fd);

/* Reading: checks. These return 0 if they found nothing, 1 if they did, or -1. */

/* Verifying stops after this many findings. */
#define XFSPACK_MAX_FINDINGS 1000

struct xfspack_finding {
	const char *structure; /* such as "superblock", "log", "quota", "AG 2" or "inode 131" */
	const char *path;      /* of an inode, if it is known; else NULL */
	const char *message;   /* escaped, like an error */
	unsigned partition;    /* of a disk that is open as a whole; else 0 */
};

enum xfspack_difference_kind {
	XFSPACK_DIFFERENCE_GEOMETRY,
	XFSPACK_DIFFERENCE_IDENTITY, /* the UUID or the label */
	XFSPACK_DIFFERENCE_CONTENT,
	XFSPACK_DIFFERENCE_LAYOUT, /* with the times other than mtime; one example of each field */
};

struct xfspack_difference {
	enum xfspack_difference_kind kind;
	const char *path;  /* or NULL */
	const char *field; /* such as "mode", "data" or "xattr user.a" */
	const char *first; /* the two values as text; NULL for what is absent */
	const char *second;
};

typedef int xfspack_finding_function(void *context, const struct xfspack_finding *finding);
typedef int xfspack_difference_function(void *context, const struct xfspack_difference *difference);

/*
 * Checks all metadata; of a whole disk, the table and each XFS, FAT and verity partition. Here
 * and below, `function` may be NULL.
 */
int xfspack_reader_verify(xfspack_reader *reader, xfspack_finding_function *function,
                          void *context);

/*
 * Checks a dm-verity hash tree, and every block of the filesystem against it. If all is well and
 * `root_hash` is not NULL, that gets the root hash in hex, with a NUL.
 */
int xfspack_reader_verify_verity(xfspack_reader *reader, const char *path, char root_hash[65],
                                 xfspack_finding_function *function, void *context);

/*
 * Compares the image's files with the tree that `sources` would build, or each partition of a whole
 * disk with the one that `sources` asks for. Errors are stored in `reader`.
 */
int xfspack_reader_compare_sources(xfspack_reader *reader, xfspack *sources,
                                   xfspack_difference_function *function, void *context);

/*
 * Compares two filesystems, and returns 0 only if they are equal byte for byte. Errors are stored
 * in `reader`.
 */
int xfspack_reader_compare(xfspack_reader *reader, xfspack_reader *other,
                           xfspack_difference_function *function, void *context);

#ifdef __cplusplus
}
#endif

#endif
