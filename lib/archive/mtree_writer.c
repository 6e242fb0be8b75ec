#include "archive/mtree_writer.h"

#include <errno.h>
#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "archive/flags_text.h"
#include "archive/mtree_words.h"
#include "host/io.h"

enum {
	FLUSH_SIZE = 64 * 1024,
	KEYWORDS_SIZE = 512, /* more than a line takes besides its path and target */
};

static char *put_metadata(char *out, const struct node *node)
{
	/* Readers take the fraction for a count of nanoseconds, which they add even before 1970. */
	out += snprintf(out, KEYWORDS_SIZE,
	                " type=%s mode=%04o uid=%" PRIu32 " gid=%" PRIu32 " time=%" PRId64
	                ".%09" PRIu32,
	                mtree_type_name(node->mode), node->mode & ALLPERMS, node->uid, node->gid,
	                node->mtime.seconds, node->mtime.nanoseconds);
	if (!S_ISDIR(node->mode) && node->links > 1)
		out += snprintf(out, KEYWORDS_SIZE, " nlink=%" PRIu32, node->links);
	if (node->flags)
		out = put_flags(stpcpy(out, " flags="), node->flags);
	if (S_ISREG(node->mode))
		out += snprintf(out, KEYWORDS_SIZE, " size=%" PRIu64, node->content.size);
	if (S_ISCHR(node->mode) || S_ISBLK(node->mode))
		out += snprintf(out, KEYWORDS_SIZE, " device=native,%" PRIu32 ",%" PRIu32,
		                node->device.major, node->device.minor);
	return S_ISLNK(node->mode) ? mtree_escape(stpcpy(out, " link="), node->target) : out;
}

int mtree_writer_add(struct mtree_writer *writer, const char *path, const struct node *node,
                     const uint8_t *sha256, struct error *error)
{
	const size_t names = strlen(path) + (S_ISLNK(node->mode) ? strlen(node->target) : 0);

	if (array_reserve(writer, MTREE_ESCAPE_SIZE * names + 2 * (size_t)KEYWORDS_SIZE, error) < 0)
		return -1;

	char *out = stpcpy(writer->items + writer->count, writer->has_begun ? "" : "#mtree\n");

	writer->has_begun = true;
	out = put_metadata(mtree_escape(out, path), node);
	if (sha256) {
		out = stpcpy(out, " sha256digest=");
		base16_encode_update(out, SHA256_DIGEST_SIZE, sha256);
		out += 2 * (size_t)SHA256_DIGEST_SIZE;
	}
	*out++ = '\n';
	writer->count = (size_t)(out - writer->items);
	return writer->count < FLUSH_SIZE ? 0 : mtree_writer_flush(writer, error);
}

int mtree_writer_flush(struct mtree_writer *writer, struct error *error)
{
	if (write_fully(writer->fd, writer->items, writer->count) < 0)
		return fail_errno(error, errno, "cannot write the manifest");
	writer->count = 0;
	return 0;
}

void mtree_writer_free(struct mtree_writer *writer)
{
	free(writer->items);
}
