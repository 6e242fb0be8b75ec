/* Draws with letters, which are coloured on a terminal. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "read/disk.h"
#include "read/picture.h"

enum {
	LABEL_COLUMNS = 10,
	USUAL_COLUMNS = 80,
};

static void fit_terminal(struct picture *picture)
{
	const char *no_colour = getenv("NO_COLOR");
	const char *terminal = getenv("TERM");
	struct winsize window = {0};

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) < 0 || window.ws_col < 2 * LABEL_COLUMNS)
		window.ws_col = USUAL_COLUMNS;
	picture->width =
		(window.ws_col < MOST_CELLS ? window.ws_col : MOST_CELLS) - (unsigned)LABEL_COLUMNS;
	picture->has_colour = isatty(STDOUT_FILENO) && !(no_colour && *no_colour) &&
	                      !(terminal && strcmp(terminal, "dumb") == 0);
}

static void begin(struct picture *picture)
{
	const struct xfspack_summary *summary = picture->summary;

	fit_terminal(picture);
	print_name(picture->name);
	printf(": %s in %" PRIu64 " AG%s; a cell is %s\n\n", size_label(summary->size).text,
	       summary->ag_count, summary->ag_count == 1 ? "" : "s",
	       size_label(summary->ag_size / picture->width).text);
}

static void draw_cells(const struct picture *picture, const struct use_style *const *cells,
                       unsigned count)
{
	for (unsigned i = 0; i < count; i++) {
		if (picture->has_colour && (i == 0 || cells[i] != cells[i - 1]))
			printf(cells[i]->use == XFSPACK_USE_FREE ? "\033[0;38;5;%um"
			                                         : "\033[0;30;48;5;%um",
			       cells[i]->terminal_colour);
		putchar(cells[i]->letter);
	}
	if (picture->has_colour)
		fputs("\033[0m", stdout);
}

static void draw_row(const struct picture *picture, uint32_t ag,
                     const struct use_style *const *cells, unsigned count)
{
	printf("AG %-5u ", ag);
	draw_cells(picture, cells, count);
	putchar('\n');
}

static void end(const struct picture *picture)
{
	putchar('\n');
	for (const struct use_style *style = use_styles; style < use_styles + USE_COUNT; style++) {
		draw_cells(picture, &style, 1);
		printf(" %-12s%10s\n", style->name,
		       size_label(picture->blocks[style->use] * picture->summary->block_size).text);
	}
}

static void draw_disk(struct picture *picture, const struct xfspack_disk *disk)
{
	const struct use_style *cells[MOST_CELLS];

	fit_terminal(picture);
	print_name(picture->name);
	printf(": %s in %zu partition%s; a cell is %s\n\n", size_label(disk->size).text,
	       disk->partition_count, disk->partition_count == 1 ? "" : "s",
	       size_label(disk->size / picture->width).text);
	for (size_t i = 0; i < disk->partition_count; i++) {
		const struct cell_range range =
			cells_of_partition(disk, disk->partitions[i], picture->width);

		for (unsigned cell = 0; cell < picture->width; cell++)
			cells[cell] = style_of_use(cell >= range.start && cell < range.end
			                                   ? XFSPACK_USE_DATA
			                                   : XFSPACK_USE_FREE);
		printf("%-8u ", disk->partitions[i]->number);
		draw_cells(picture, cells, picture->width);
		putchar('\n');
	}
	putchar('\n');
	print_partitions(disk);
}

const struct painter terminal_painter = {begin, draw_row, end, draw_disk};
