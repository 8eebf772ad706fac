#include "cli/arguments/conflicts.h"

#include <string.h>

static bool can_add_parity(void)
{
    kkz_options options = KKZ_OPTIONS_INIT;
    options.parity = KKZ_PARITY_USUAL;
    return kkz_compress_bound(0, &options) > 0;
}

static bool has_rule(const kkz_keep_rules *rules)
{
    return rules->within || rules->last || rules->hourly || rules->daily || rules->weekly ||
           rules->monthly || rules->yearly;
}

typedef struct {
    bool found;
    const char *text;
} conflict;

static const char *first_found(const conflict *conflicts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (conflicts[i].found)
            return conflicts[i].text;
    return NULL;
}

static const char *find_store_conflict(const settings *asked)
{
    const operation task = asked->task;
    const bool several = asked->file_count > 1 || asked->recursive;
    const conflict conflicts[] = {
        {asked->store && task != COMPRESS,
         "--store only adds a version; give -l and -t the folder, and -d a file in it"},
        {asked->store && (several || asked->output || asked->to_stdout || asked->remove ||
                          asked->reference || asked->unpack),
         "--store takes one input, and none of -c, -o, --rm, --patch-from and --unpack"},
        {asked->version.name && !asked->store,
         "--name goes with --store; an archive holds no name, so use tar -I kkz to keep names"},
        {asked->version.time && !asked->store, "--time goes with --store"},
        {asked->pruned && (task != PRUNE || asked->file_count > 0 || asked->output),
         "--prune takes its folder, and no other file or operation"},
        {task == PRUNE && !has_rule(&asked->rules),
         "--prune needs a rule that keeps something, such as --keep-daily=7"},
        {task != PRUNE && (has_rule(&asked->rules) || asked->dry_run),
         "--dry-run and the rules of keeping go with --prune"},
    };
    return first_found(conflicts, COUNT_OF(conflicts));
}

static const char *find_comparing_conflict(const settings *asked)
{
    const bool exact = asked->task == MEASURE || asked->task == FACTORIZE;
    const bool pairs = asked->task == DISTANCES;
    const bool ruled = has_other_rules(asked);
    const bool refers = asked->relative_to || asked->after;
    const bool all = asked->measures == KKZ_MEASURE_ALL;
    const conflict conflicts[] = {
        {refers && !exact, "--relative-to and --after go with --measure or --factorize"},
        {ruled && !exact && !pairs, "--symbols, --no-overlap and --both-strands go with --measure, "
                                    "--factorize or --distances"},
        {asked->relative_to && asked->after, "--relative-to and --after cannot go together"},
        {(ruled || pairs) &&
             (asked->estimate > 0 || asked->suffix_array || asked->library.algorithm),
         "--estimate, --suffix-array and --algorithm go only with the usual phrases of one text"},
        {all && (refers || asked->no_overlap || asked->both_strands),
         "--measure=all goes only with the usual rules for a phrase"},
        {asked->library.algorithm == KKZ_BLOCKS && (all || asked->suffix_array),
         "--measure=all and --suffix-array need the whole suffix array; leave out "
         "--algorithm=blocks"},
        {asked->both_strands && !asked->fasta, "--both-strands needs --fasta"},
        {asked->both_strands && asked->task == FACTORIZE,
         "a phrase file has no strands; use --measure with --both-strands"},
        {asked->symbols != OF_BYTES && asked->fasta, "--symbols and --fasta cannot go together"},
        {asked->records && !(pairs && asked->fasta), "--records goes with --distances --fasta"},
        {asked->phylip && (!pairs || asked->json),
         "--phylip goes with --distances, in place of --json"},
        {pairs && asked->recursive, "--distances takes the files that you name; leave out -r"},
    };
    return first_found(conflicts, COUNT_OF(conflicts));
}

static const char *find_other_conflict(const settings *asked)
{
    const operation task = asked->task;
    const bool several = asked->file_count > 1 || asked->recursive;
    const bool exact = task == MEASURE || task == FACTORIZE || task == DISTANCES;
    const kkz_algorithm form = asked->library.algorithm;
    const conflict conflicts[] = {
        {asked->ranged && task != DECOMPRESS, "--range goes with -d"},
        {asked->member_count > 0 && task != DECOMPRESS,
         asked->members_from ? "--members-from goes with -d" : "--member goes with -d"},
        {asked->member_count > 0 && asked->ranged, "--member and --range cannot go together"},
        {several && asked->member_count > 0, "--member takes one archive"},
        {asked->ignore_zeros && task != MEMBERS && asked->member_count == 0,
         "--ignore-zeros goes with --members or --member"},
        {asked->null_separated && !asked->members_from, "--null goes with --members-from"},
        {several && task == REPAIR, "--repair takes one archive"},
        {task == REPAIR && !asked->output && !asked->to_stdout && asked->file_count == 1 &&
             strcmp(asked->files[0], "-") != 0,
         "--repair never changes its input; name the repaired archive with -o"},
        {asked->library.parity && task == COMPRESS && !can_add_parity(),
         "--parity needs ISA-L, and this kkz was built without it"},
        {asked->library.shape[0] && !asked->library.element, "--shape needs --type"},
        {asked->library.element && exact, "--type goes with compressing"},
        {asked->json && !prints_report(task),
         "--json goes with -l, --members, --prune, --measure or --distances"},
        {(asked->profile || (asked->plot && task != DISTANCES)) && task != MEASURE,
         "--profile and --plot go with --measure"},
        {asked->estimate > 0 && task != MEASURE, "--estimate goes with --measure"},
        {asked->estimate > 0 && (asked->measures == KKZ_MEASURE_ALL || asked->suffix_array),
         "--estimate gives only z; leave out --measure=all and --suffix-array"},
        {asked->estimate > 0 && form != KKZ_AUTO && form != KKZ_ESTIMATE,
         "with --estimate, --algorithm takes auto or estimate"},
        {asked->estimate <= 0 && (asked->seed || form == KKZ_ESTIMATE),
         "--seed and --algorithm=estimate go with --measure --estimate"},
        {asked->fasta && !exact,
         "--fasta goes with --measure or --factorize; compression finds FASTA by itself"},
        {asked->reference && task > MEMBERS,
         "--patch-from goes with compressing, or with reading an archive"},
        {asked->unpack && !exact &&
             (task > TEST || takes_part(asked) || (task != COMPRESS && asked->remove)),
         "--unpack goes with compressing, -t, --measure, --factorize, or -d of a whole file that "
         "is kept"},
        {form == KKZ_PRUNED && exact && (asked->measures == KKZ_MEASURE_ALL || asked->suffix_array),
         "--measure=all and --suffix-array need the whole suffix array; leave out "
         "--algorithm=pruned"},
        {asked->suffix_array && !exact, "--suffix-array goes with --measure or --factorize"},
        {asked->output && prints_report(task),
         "-o does not go with -l, --members or --measure; use >"},
        {several && task != DISTANCES && (asked->plot || asked->suffix_array),
         "--plot and --suffix-array take one input"},
        {several && task == FACTORIZE,
         "--factorize takes one input, as a phrase file holds one text"},
        {several && asked->output && asked->remove,
         "--rm is refused with several inputs and one -o"},
        {task == COMPRESS && form != KKZ_AUTO && form != KKZ_KKP3 && form != KKZ_KKP2B,
         "to compress, --algorithm takes auto, kkp3 or kkp2b"},
        {strchr(asked->suffix, '/') != NULL, "--suffix cannot hold a '/'"},
    };
    return first_found(conflicts, COUNT_OF(conflicts));
}

const char *find_conflict(const settings *asked)
{
    const char *text = find_store_conflict(asked);
    text = text ? text : find_comparing_conflict(asked);
    return asked->task >= HELP ? NULL : text ? text : find_other_conflict(asked);
}
