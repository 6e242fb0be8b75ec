#include "archive/mtree_words.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/arithmetic.h"

static const struct {
	uint16_t type;
	const char *name;
} TYPES[] = {
	{S_IFREG, "file"},  {S_IFDIR, "dir"},  {S_IFLNK, "link"},    {S_IFCHR, "char"},
	{S_IFBLK, "block"}, {S_IFIFO, "fifo"}, {S_IFSOCK, "socket"},
};

const char *mtree_type_name(uint16_t mode)
{
	size_t i = 0;

	while (i + 1 < COUNT_OF(TYPES) && TYPES[i].type != (mode & S_IFMT))
		i++;
	return TYPES[i].name;
}

uint16_t mtree_type_of(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(TYPES); i++)
		if (strcmp(TYPES[i].name, name) == 0)
			return TYPES[i].type;
	return 0;
}

char *mtree_escape(char *out, const char *name)
{
	for (const unsigned char *at = (const unsigned char *)name; *at; at++)
		if (*at <= ' ' || *at > '~' || strchr("\\#=*?[", *at))
			out += snprintf(out, MTREE_ESCAPE_SIZE + 1, "\\%03o", *at);
		else
			*out++ = (char)*at;
	*out = '\0';
	return out;
}

static int take(const char **text, size_t length, int byte)
{
	*text += length;
	return byte;
}

int mtree_take_escape(const char **text)
{
	static const char letters[] = "abfnrstv";
	const char *at = *text;
	const int meta = at[0] == 'M' ? 0x80 : 0;

	if (!at[0])
		return -1;
	if (at[0] <= '3' && strspn(at, "01234567") >= 3)
		return take(text, 3, (at[0] - '0') << 6 | (at[1] - '0') << 3 | (at[2] - '0'));
	if (meta && at[1] == '-' && at[2] > ' ' && at[2] <= '~')
		return take(text, 3, meta | at[2]);

	const char *control = meta ? at + 1 : at;

	if (control[0] == '^' && control[1] >= '?' && control[1] <= '_')
		return take(text, meta ? 3 : 2, meta | (control[1] ^ 0x40));
	if (strchr(letters, at[0]))
		return take(text, 1, "\a\b\f\n\r \t\v"[strchr(letters, at[0]) - letters]);
	return strchr("\\#=*?[]\"'", at[0]) ? take(text, 1, at[0]) : -1;
}
