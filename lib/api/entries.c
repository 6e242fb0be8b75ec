/* The public functions for entries from memory. They check their arguments, and keep copies. */
#include "api/handle.h"
#include "base/arithmetic.h"
#include "source/memory.h"

/* Consecutive calls make up one source. NULL on failure. */
static struct entry_list *current_list(xfspack *image)
{
	struct source_list *sources = &image->build.sources;

	if (build_refuse_next_source(&image->build, &image->error) < 0)
		return NULL;
	if (sources->count > 0 && sources->items[sources->count - 1].type == &MEMORY_SOURCE)
		return sources->items[sources->count - 1].details;

	const struct source source = {
		.type = &MEMORY_SOURCE,
		.fd = -1,
		.details = allocate_zeroed(1, sizeof(struct entry_list), &image->error)};

	return source.details && handle_add_source(image, source) == 0 ? source.details : NULL;
}

static int record(xfspack *image, const char *path, struct entry_call call)
{
	call.path = handle_keep(image, "an entry's path", path);

	struct entry_list *list = call.path ? current_list(image) : NULL;

	return list ? array_append(list, &image->error, call) : -1;
}

static int check_permissions(xfspack *image, unsigned permissions)
{
	if (handle_check_open(image) < 0)
		return -1;
	if (permissions > 07777)
		return fail_usage(&image->error, "permissions 0%o have bits beyond 07777",
		                  permissions);
	return 0;
}

static const uint8_t *keep_bytes(xfspack *image, const void *bytes, uint64_t size)
{
	const char *copy =
		size < PTRDIFF_MAX ? arena_copy(&image->arguments, bytes, (size_t)size) : NULL;

	if (!copy)
		fail_memory(&image->error);
	return (const uint8_t *)copy;
}

int xfspack_add_file(xfspack *image, const char *path, unsigned permissions, const void *data,
                     uint64_t size)
{
	struct entry_call call = {ENTRY_ADD, (uint16_t)(S_IFREG | permissions), .file.size = size};

	if (check_permissions(image, permissions) < 0 ||
	    (data && size && !(call.file.data = keep_bytes(image, data, size))))
		return -1;
	return record(image, path, call);
}

int xfspack_add_file_callback(xfspack *image, const char *path, unsigned permissions, uint64_t size,
                              xfspack_read_function *function, void *context)
{
	if (check_permissions(image, permissions) < 0)
		return -1;
	if (!function)
		return fail_usage(&image->error, "the read function is NULL");
	return record(image, path,
	              (struct entry_call){
			      ENTRY_ADD, (uint16_t)(S_IFREG | permissions),
			      .file = {.function = function, .context = context, .size = size}});
}

int xfspack_add_directory(xfspack *image, const char *path, unsigned permissions)
{
	if (check_permissions(image, permissions) < 0)
		return -1;
	return record(image, path,
	              (struct entry_call){ENTRY_ADD, .mode = (uint16_t)(S_IFDIR | permissions)});
}

int xfspack_add_symlink(xfspack *image, const char *path, const char *target)
{
	const struct entry_call call = {ENTRY_ADD, S_IFLNK | 0777,
	                                .target = handle_keep(image, "a symlink's target", target)};

	return call.target ? record(image, path, call) : -1;
}

int xfspack_add_hard_link(xfspack *image, const char *path, const char *existing)
{
	const struct entry_call call = {
		ENTRY_LINK, .target = handle_keep(image, "a hard link's target", existing)};

	return call.target ? record(image, path, call) : -1;
}

int xfspack_add_special(xfspack *image, const char *path, unsigned permissions,
                        enum xfspack_special type, uint32_t major, uint32_t minor)
{
	static const uint16_t types[] = {
		[XFSPACK_SPECIAL_CHARACTER_DEVICE] = S_IFCHR,
		[XFSPACK_SPECIAL_BLOCK_DEVICE] = S_IFBLK,
		[XFSPACK_SPECIAL_FIFO] = S_IFIFO,
		[XFSPACK_SPECIAL_SOCKET] = S_IFSOCK,
	};

	if (check_permissions(image, permissions) < 0)
		return -1;
	if ((size_t)type >= COUNT_OF(types))
		return fail_usage(&image->error, "%d is not a type of special file", (int)type);
	if (type >= XFSPACK_SPECIAL_FIFO && (major || minor))
		return fail_usage(&image->error, "a FIFO or socket has no device number");
	return record(image, path,
	              (struct entry_call){ENTRY_ADD, (uint16_t)(types[type] | permissions),
	                                  .numbers = {major, minor}});
}

int xfspack_change_permissions(xfspack *image, const char *path, unsigned permissions)
{
	if (check_permissions(image, permissions) < 0)
		return -1;
	return record(image, path,
	              (struct entry_call){ENTRY_CHANGE_PERMISSIONS, .mode = (uint16_t)permissions});
}

int xfspack_change_owner(xfspack *image, const char *path, uint32_t uid, uint32_t gid)
{
	return record(image, path, (struct entry_call){ENTRY_CHANGE_OWNER, .numbers = {uid, gid}});
}

int xfspack_change_mtime(xfspack *image, const char *path, int64_t seconds, uint32_t nanoseconds)
{
	if (handle_check_time(image, nanoseconds) < 0)
		return -1;
	return record(image, path,
	              (struct entry_call){ENTRY_CHANGE_MTIME, .mtime = {seconds, nanoseconds}});
}

int xfspack_change_xattr(xfspack *image, const char *path, const char *name, const void *value,
                         size_t size)
{
	struct xattr xattr = {.name = handle_keep(image, "an xattr's name", name),
	                      .size = (uint32_t)size};

	if (!xattr.name)
		return -1;
	if ((size && !value) || size != xattr.size)
		return fail_usage(&image->error, "xattr '%s' has no value, or one far too large",
		                  name);
	xattr.value = keep_bytes(image, value, size);
	if (!xattr.value)
		return -1;
	return record(image, path, (struct entry_call){ENTRY_CHANGE_XATTR, .xattr = xattr});
}
