/* xfspack map */

#include "commands.h"
#include "read/disk.h"
#include "read/picture.h"
#include "read/session.h"

struct map {
	struct session session;
	const struct painter *painter;
	struct picture picture;
};

static enum status set_svg(void *context, const char *value)
{
	(void)value;
	((struct map *)context)->painter = &svg_painter;
	return STATUS_DONE;
}

static const struct option_group map_options = {
	"Output",
	(const struct option_spec[]){
		{0, "svg", NULL, "write an SVG picture", set_svg},
		{0},
	},
};

/* A cell shows its most common use, and free only if all of it is, so small structures show. */
static const struct use_style *style_of_cell(const uint64_t blocks[USE_COUNT])
{
	const struct use_style *best = style_of_use(XFSPACK_USE_FREE);
	uint64_t most = 0;

	for (const struct use_style *style = use_styles; style->use != XFSPACK_USE_FREE; style++) {
		if (blocks[style->use] > most) {
			most = blocks[style->use];
			best = style;
		}
	}
	return best;
}

static int draw_group(void *context, const struct xfspack_group *group)
{
	struct map *map = context;
	struct picture *picture = &map->picture;
	const uint64_t whole = picture->summary->ag_size / picture->summary->block_size;
	const struct use_style *cells[MOST_CELLS];
	unsigned count = 0;

	if (group->number == 0)
		map->painter->begin(picture);
	add_usage(picture->blocks, group);
	/* Positions are in blocks times the width, so that a cell may hold part of a block. */
	for (size_t next = 0; count * whole < (uint64_t)group->blocks * picture->width; count++) {
		const uint64_t from = count * whole;
		const uint64_t to = from + whole;
		uint64_t shares[USE_COUNT] = {0};

		for (; next < group->region_count; next++) {
			const struct xfspack_region *region = &group->regions[next];
			const uint64_t start = (uint64_t)region->start * picture->width;
			const uint64_t end = start + (uint64_t)region->length * picture->width;

			if (start < to)
				shares[region->use] +=
					(end < to ? end : to) - (start > from ? start : from);
			if (end > to)
				break;
		}
		cells[count] = style_of_cell(shares);
	}
	map->painter->draw_row(picture, group->number, cells, count);
	return output_has_failed();
}

static enum status draw(struct session *session, void *context)
{
	struct map *map = context;
	const struct xfspack_disk *disk = whole_disk(session);

	map->picture.name = session->operands.items[0];
	if (disk) {
		map->painter->draw_disk(&map->picture, disk);
		return report_flaws(session, disk);
	}
	map->picture.summary = xfspack_reader_summary(session->reader);
	if (!xfspack_reader_survey(session->reader, draw_group, map))
		return check_reader(session->reader, -1);
	map->painter->end(&map->picture);
	return STATUS_DONE;
}

enum status run_map(const struct command *command, int argc, char **argv)
{
	struct map map = {.session.takes_whole_disk = true, .painter = &terminal_painter};
	const struct option_binding bindings[] = {{&map_options, &map},
	                                          {&reading_jobs_options, &map.session},
	                                          {&place_options, &map.session},
	                                          {0}};

	return run_session(command, bindings, argc, argv, &map.session, draw, &map);
}
