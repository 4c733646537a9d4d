"""What do the words mean?"""

from functools import partial

from cisafety.ui import controls, display, shell
from cisafety.views import about_method, glossary
from cisafety.views.elements import Paragraph

shell.enter("What do the words mean?", names_the_study=False)
contents = {label: partial(display.show, table) for label, table in glossary.tables().items()}
papers = partial(display.show, *map(Paragraph, about_method.REFERENCES))
controls.tabs("glossary-tab", contents | {"The papers": papers})
