/* Draws an SVG picture, with its own background so that it suits light and dark pages. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/report.h"
#include "read/picture.h"

enum {
	MARGIN = 16,
	LEFT = 76,
	TOP = 44,
	ROW_HEIGHT = 28,
	BAR_HEIGHT = 22,
	LEGEND_HEIGHT = 56,
	LEGEND_STEP = MOST_CELLS / USE_COUNT,
	LONGEST_TITLE = 60,
};

static uint64_t top_of_row(uint64_t row)
{
	return TOP + row * ROW_HEIGHT;
}

static void print_xml_text(const char *bytes)
{
	char escaped[LONGEST_TITLE + 1];
	const bool is_cut =
		xfspack_escape(escaped, sizeof(escaped), bytes, strlen(bytes)) > LONGEST_TITLE;

	for (const char *at = escaped; *at; at++) {
		/* XML forbids U+FFFE and U+FFFF. */
		if (strncmp(at, "\xef\xbf\xbe", 3) == 0 || strncmp(at, "\xef\xbf\xbf", 3) == 0) {
			fputs("&#xfffd;", stdout);
			at += 2;
		} else if (*at == '<' || *at == '>' || *at == '&') {
			printf("&#%d;", *at);
		} else {
			putchar(*at);
		}
	}
	fputs(is_cut ? "..." : "", stdout);
}

static void draw_box(unsigned x, uint64_t y, unsigned width, unsigned height, const char *colour)
{
	printf("<rect x=\"%u\" y=\"%" PRIu64 "\" width=\"%u\" height=\"%u\" fill=\"%s\"/>\n", x, y,
	       width, height, colour);
}

static void begin_text(unsigned x, uint64_t y)
{
	printf("<text x=\"%u\" y=\"%" PRIu64 "\">", x, y);
}

/* Leaves the line of the title open, after the name. */
static void begin_picture(const struct picture *picture, uint64_t height)
{
	const unsigned width = LEFT + MOST_CELLS + MARGIN;

	printf("<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%u\" height=\"%" PRIu64
	       "\" viewBox=\"0 0 %u %" PRIu64 "\" font-family=\"sans-serif\" font-size=\"13\""
	       " fill=\"#222\" shape-rendering=\"crispEdges\">\n"
	       "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
	       width, height, width, height);
	begin_text(MARGIN, TOP - MARGIN);
	fputs("<tspan font-weight=\"bold\">", stdout);
	print_xml_text(picture->name);
	fputs("</tspan>: ", stdout);
}

static void begin(struct picture *picture)
{
	const struct xfspack_summary *summary = picture->summary;

	picture->width = MOST_CELLS;
	begin_picture(picture, top_of_row(summary->ag_count) + LEGEND_HEIGHT);
	printf("%s in %" PRIu64 " allocation group%s of %s</text>\n",
	       size_label(summary->size).text, summary->ag_count, summary->ag_count == 1 ? "" : "s",
	       size_label(summary->ag_size).text);
}

static void draw_row(const struct picture *picture, uint32_t ag,
                     const struct use_style *const *cells, unsigned count)
{
	(void)picture;
	begin_text(MARGIN, top_of_row(ag) + 16);
	printf("AG %u</text>\n", ag);
	for (unsigned start = 0, end = 0; start < count; start = end) {
		while (end < count && cells[end] == cells[start])
			end++;
		draw_box(LEFT + start, top_of_row(ag), end - start, BAR_HEIGHT,
		         cells[start]->colour);
	}
}

static void end(const struct picture *picture)
{
	const uint64_t top = top_of_row(picture->summary->ag_count) + 10;

	for (unsigned i = 0; i < USE_COUNT; i++) {
		const struct use_style *style = &use_styles[i];
		const unsigned left = LEFT + i * LEGEND_STEP;

		draw_box(left, top, 14, 30, style->colour);
		begin_text(left + 20, top + 12);
		printf("%s</text>\n", style->name);
		begin_text(left + 20, top + 28);
		printf("%s</text>\n",
		       size_label(picture->blocks[style->use] * picture->summary->block_size).text);
	}
	puts("</svg>");
}

/* Takes two rows: its place on the disk, and what it is. */
static void draw_partition(const struct xfspack_disk *disk,
                           const struct xfspack_partition *partition, uint64_t top)
{
	const struct cell_range range = cells_of_partition(disk, partition, MOST_CELLS);
	const char *const words[] = {partition->label, partition->type, partition->content};

	begin_text(MARGIN, top + 16);
	printf("%u</text>\n", partition->number);
	draw_box(LEFT, top, MOST_CELLS, BAR_HEIGHT, style_of_use(XFSPACK_USE_FREE)->colour);
	draw_box(LEFT + range.start, top, range.end - range.start, BAR_HEIGHT,
	         style_of_use(XFSPACK_USE_DATA)->colour);
	begin_text(LEFT, top + BAR_HEIGHT + 16);
	for (size_t i = 0; i < sizeof(words) / sizeof(words[0]); i++) {
		print_xml_text(words[i]);
		fputs(words[i][0] ? ", " : "", stdout);
	}
	printf("%s at %s</text>\n", size_label(partition->size).text,
	       size_label(partition->offset).text);
}

static void draw_disk(struct picture *picture, const struct xfspack_disk *disk)
{
	begin_picture(picture, top_of_row(2 * disk->partition_count));
	printf("%s in %zu partition%s</text>\n", size_label(disk->size).text, disk->partition_count,
	       disk->partition_count == 1 ? "" : "s");
	for (size_t i = 0; i < disk->partition_count; i++)
		draw_partition(disk, disk->partitions[i], top_of_row(2 * i));
	puts("</svg>");
}

const struct painter svg_painter = {begin, draw_row, end, draw_disk};
