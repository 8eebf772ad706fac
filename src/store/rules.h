/* Which versions the rules of pruning keep. */
#ifndef KKZ_STORE_RULES_H
#define KKZ_STORE_RULES_H

#include "store/catalog.h"

bool kkz_has_rule(const kkz_keep_rules *rules);

/* Gives the others KKZ_NOTE_DROPPED. There is a version. False if memory ran out. */
bool kkz_apply_rules(const kkz_keep_rules *rules, const catalog *all);

#endif
