/* xfspack manifest */
#include <unistd.h>

#include "commands.h"
#include "read/file_text.h"
#include "read/session.h"

static int write_xattr(void *json, const char *name, const void *value, size_t size)
{
	json_begin_object(json, NULL);
	json_text(json, "name", name);
	json_hex(json, "value_hex", value, size);
	json_end_object(json);
	return 0;
}

struct manifest {
	struct session session;
	enum status status; /* of reading xattrs */
};

static int write_entry(void *context, const struct xfspack_manifest_entry *entry)
{
	struct manifest *manifest = context;
	xfspack_reader *reader = manifest->session.reader;
	struct json *json = &manifest->session.json;

	json_begin_object(json, NULL);
	write_file_members(json, entry->path, entry->file);
	write_word_list(json, "flags", entry->file->flags);
	if (entry->sha256)
		json_hex(json, "sha256", entry->sha256, XFSPACK_SHA256_SIZE);
	if (entry->hard_link) {
		json_text(json, "hard_link", entry->hard_link);
	} else {
		json_begin_array(json, "xattrs");
		manifest->status =
			check_reader(reader, xfspack_reader_xattrs(reader, entry->file->inode,
		                                                   write_xattr, json));
		json_end_array(json);
	}
	json_end_object(json);
	return manifest->status != STATUS_DONE || output_has_failed();
}

static enum status write_manifest(struct session *session, void *context)
{
	const struct manifest *manifest = context;
	xfspack_reader *reader = session->reader;
	const char *path = path_operand(session);

	if (!session->wants_json)
		return check_reader(reader, xfspack_reader_mtree(reader, path, STDOUT_FILENO));
	if (!xfspack_reader_find(reader, path, false))
		return check_reader(reader, -1);

	/* After a failure the array stays open, so that nobody takes it for the whole list. */
	json_begin_array(&session->json, NULL);
	if (xfspack_reader_manifest(reader, path, write_entry, context) < 0)
		return manifest->status ? manifest->status : check_reader(reader, -1);
	json_end_array(&session->json);
	return STATUS_DONE;
}

enum status run_manifest(const struct command *command, int argc, char **argv)
{
	struct manifest manifest = {0};
	struct session *session = &manifest.session;
	const struct option_binding bindings[] = {{&json_options, session},
	                                          {&reading_jobs_options, session},
	                                          {&place_options, session},
	                                          {0}};

	return run_session(command, bindings, argc, argv, session, write_manifest, &manifest);
}
