#include "read/usage.h"

/* The colours can be told apart with red-green colour blindness. */
const struct use_style use_styles[USE_COUNT] = {
	{XFSPACK_USE_HEADERS, "headers", 'H', 166, "#d55e00"},
	{XFSPACK_USE_LOG, "log", 'L', 175, "#cc79a7"},
	{XFSPACK_USE_INODES, "inodes", 'i', 214, "#e69f00"},
	{XFSPACK_USE_DIRECTORIES, "directories", 'd', 36, "#009e73"},
	{XFSPACK_USE_METADATA, "metadata", 'm', 117, "#56b4e9"},
	{XFSPACK_USE_DATA, "data", '#', 25, "#0072b2"},
	{XFSPACK_USE_FREE, "free", '.', 245, "#e4e4e4"},
};

const struct use_style *style_of_use(enum xfspack_use use)
{
	const struct use_style *style = use_styles;

	while (style->use != use)
		style++;
	return style;
}

void add_usage(uint64_t blocks[USE_COUNT], const struct xfspack_group *group)
{
	for (size_t i = 0; i < group->region_count; i++)
		blocks[group->regions[i].use] += group->regions[i].length;
}
