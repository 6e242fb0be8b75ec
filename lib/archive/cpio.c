/* cpio in its forms newc, crc, odc and binary. */
#include <nettle/base16.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "archive/cpio_header.h"
#include "archive/format.h"
#include "archive/header_parser.h"
#include "archive/inode_table.h"
#include "base/endian.h"

enum {
	CHECKSUM_OFFSET = 102,
	/*
	 * libarchive keeps a list of all directories and hard links, and searches it for each
	 * member. A fresh parser now and then keeps that from taking quadratic time.
	 */
	MEMBERS_PER_PARSER = 256,
};

struct cpio {
	struct input *input;
	enum cpio_form form;
	struct header_parser parser;
	struct inode_table inodes;
	uint64_t member_count;
};

static struct linked_inode *find_inode(struct cpio *cpio, struct archive_entry *entry,
                                       struct error *error)
{
	/* The old forms cut inode numbers short, so files must agree in more to be the same. */
	const bool is_old = cpio->form != CPIO_NEW;
	const struct inode_key key = {{
		archive_entry_dev(entry),
		(uint64_t)archive_entry_ino64(entry),
		is_old ? archive_entry_mode(entry) : archive_entry_filetype(entry),
		is_old ? (uint64_t)cpio_mtime(cpio->form, cpio->parser.raw.items) : 0,
		is_old ? (uint64_t)archive_entry_size(entry) : 0,
	}};

	return inode_table_get(&cpio->inodes, &key, error);
}

static bool matches_checksum(const uint8_t *header, uint32_t sum)
{
	const be32 bytes = to_be32(sum);
	char hex[2 * sizeof(bytes)];

	base16_encode_update(hex, sizeof(bytes), bytes.bytes);
	for (size_t i = 0; i < sizeof(hex); i++)
		if ((header[CHECKSUM_OFFSET + i] | ('a' - 'A')) != hex[i])
			return false;
	return true;
}

/* Gives the member the note that it shares with the file's other names. */
static int join_links(struct cpio *cpio, struct member *member, struct error *error)
{
	struct archive_entry *entry = cpio->parser.entry;
	struct linked_inode *inode = find_inode(cpio, entry, error);

	if (!inode)
		return -1;
	/* After a file's last name, its inode number may be used for another file. */
	if (inode->names_left == 0) {
		inode->names_left = archive_entry_nlink(entry);
		inode->note = NULL;
	}
	inode->names_left--;
	member->link_note = &inode->note;
	return 0;
}

/* In newc and crc the data comes with a file's last name, and in the old forms with each name. */
static int describe_member(struct cpio *cpio, struct member *member, struct error *error)
{
	struct archive_entry *entry = cpio->parser.entry;

	member->mode = (uint16_t)archive_entry_mode(entry);
	member->uid = (uint64_t)archive_entry_uid(entry);
	member->gid = (uint64_t)archive_entry_gid(entry);
	member->mtime.seconds = cpio_mtime(cpio->form, cpio->parser.raw.items);
	member->target = archive_entry_symlink(entry);
	member->major = archive_entry_rdevmajor(entry);
	member->minor = archive_entry_rdevminor(entry);
	member->stored_size = (uint64_t)archive_entry_size(entry);
	member->size = member->data_size = S_ISREG(member->mode) ? member->stored_size : 0;
	member->has_checksum =
		member->size && memcmp(cpio->parser.raw.items, "070702", CPIO_MAGIC_SIZE) == 0;
	if (archive_entry_nlink(entry) > 1 && !S_ISDIR(member->mode))
		return join_links(cpio, member, error);
	return 0;
}

/* Checks the next header before libarchive sees it. */
static int check_header(const struct cpio *cpio, struct error *error)
{
	const struct input *input = cpio->input;
	const bool is_same_form = cpio_form_of(input->next, input->available) == cpio->form;

	if (input->available < (is_same_form ? cpio_header_size(cpio->form) : CPIO_MAGIC_SIZE))
		return fail_truncated(cpio->input, error);
	if (!is_same_form || cpio_is_garbled(cpio->form, input->next))
		return fail_with(error, "the cpio header at %s is damaged",
		                 input_offset_text(input, input->offset).text);
	if (cpio_names_size(cpio->form, input->next) > MAX_EXTENSION_SIZE)
		return fail_header_limit(input, "member", input->offset, MAX_EXTENSION_SIZE, error);
	return 0;
}

static enum header_result parse_header(struct cpio *cpio, struct member *member,
                                       struct error *error)
{
	struct input *input = cpio->input;
	const uint64_t start = input->offset;
	int status;

	if (parser_next_header(&cpio->parser, &status, error) < 0)
		return -1;
	if (status == ARCHIVE_EOF && !archive_error_string(cpio->parser.archive))
		return FOUND_END_MARKER;
	if (status == ARCHIVE_FATAL && cpio->parser.hit_end)
		return fail_truncated(cpio->input, error);
	if (status != ARCHIVE_OK)
		return fail_with(error, "the cpio header at %s is damaged: %s",
		                 input_offset_text(input, start).text,
		                 parser_message(&cpio->parser));

	member->path = archive_entry_pathname(cpio->parser.entry);
	if (!member->path || !member->path[0])
		return fail_with(error, "the member at %s: the name is empty",
		                 input_offset_text(input, start).text);
	if (describe_member(cpio, member, error) < 0)
		return fail_in(error, "%s", member->path);
	return FOUND_MEMBER;
}

static enum header_result read_header(void *state, struct member *member, struct error *error)
{
	struct cpio *cpio = state;

	if (input_peek(cpio->input, CPIO_LONGEST_HEADER, error) < 0)
		return -1;
	if (cpio->input->available == 0)
		return FOUND_END_OF_INPUT;
	if (check_header(cpio, error) < 0)
		return -1;
	if (cpio->member_count++ % MEMBERS_PER_PARSER == 0) {
		parser_close(&cpio->parser);
		if (parser_open(&cpio->parser, cpio->input, archive_read_support_format_cpio,
		                (struct substring){0}, error) < 0)
			return -1;
	}
	return parse_header(cpio, member, error);
}

static int finish_member(void *state, const struct member *member, uint32_t sum,
                         struct error *error)
{
	struct cpio *cpio = state;
	uint64_t passed;

	if (parser_pass_data(&cpio->parser, &passed, error) < 0)
		return -1;
	if (member->has_checksum && !matches_checksum(cpio->parser.raw.items, sum))
		return fail_with(error, "the data does not match its checksum");
	return skip_exactly(cpio->input, passed - member->data_size, error);
}

static bool is_cpio(const uint8_t *bytes, size_t size)
{
	return cpio_form_of(bytes, size) != CPIO_NONE;
}

static void *open_cpio(struct input *input, struct error *error)
{
	struct cpio *cpio = allocate_zeroed(1, sizeof(*cpio), error);

	if (cpio) {
		cpio->input = input;
		cpio->form = cpio_form_of(input->next, input->available);
	}
	return cpio;
}

static void close_cpio(void *state)
{
	struct cpio *cpio = state;

	parser_close(&cpio->parser);
	inode_table_free(&cpio->inodes);
	free(cpio);
}

const struct archive_format CPIO_FORMAT = {is_cpio, open_cpio, read_header, finish_member,
                                           close_cpio};
